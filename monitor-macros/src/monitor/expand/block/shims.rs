//! Method syntax for a `self` that has escaped under another name.
//!
//! Calls on it, as in `my_macro!(self)` or after `let me = self`, cannot be rewritten. So the
//! fields get the block's plain helpers as methods.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Safety;

use super::context::Context;
use crate::monitor::expand::names::{self, SECTION};
use crate::monitor::parse::{Method, Receiver};
use crate::syntax::self_type;
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::signature::{self, plain_parameters};

pub(super) fn method_syntax(context: &Context<'_>, methods: &[&Method]) -> Option<TokenStream> {
    let escapes =
        |method: &&Method| self_uses::any(&method.body, |found| matches!(found, SelfUse::Whole(_)));
    if !methods.iter().any(escapes) {
        return None;
    }
    let Context { runtime, plan, named_generics: generics, monitor, .. } = context;
    let is_plain = |method: &&&Method| {
        !plan.of(method).suspends
            && method.signature.asyncness.is_none()
            && !signature::returns_impl_trait(&method.signature)
            && matches!(method.signature.safety, Safety::Default)
    };
    let (declarations, shims): (Vec<_>, Vec<_>) =
        methods.iter().filter(is_plain).map(|method| shim(method, monitor)).unzip();

    let span = Span::mixed_site();
    let rt = runtime.at(span);
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let parameters = self_type::replace(impl_generics, monitor);
    let where_clause = self_type::replace(where_clause, monitor);
    Some(quote_spanned! {span=>
        trait MonitorRtHelpers #parameters #where_clause { #(#declarations)* }
        impl #parameters MonitorRtHelpers #type_generics for #rt::Fields<#monitor> #where_clause {
            #(#shims)*
        }
    })
}

/// The declaration and the definition.
fn shim(method: &Method, monitor: &TokenStream) -> (TokenStream, TokenStream) {
    let span = Span::mixed_site();
    let mut signature = method.signature.clone();
    signature.ident.set_span(span);
    signature::set_receiver(&mut signature, method.receiver == Receiver::Exclusive);
    let arguments = plain_parameters(&mut signature, SECTION);
    let types = signature::type_arguments(&signature.generics);
    let function = names::inside(&signature.ident);
    let receiver = Ident::new("self", method.fields.span());
    let call =
        quote_spanned!(span=> <#monitor>::#function::<#(#types),*>(#(#arguments,)* #receiver));
    let cfgs: Vec<_> = method.attributes.iter().filter(|a| a.is("cfg")).collect();
    let signature = self_type::replace(signature, monitor);
    (quote!(#(#cfgs)* #signature;), quote_spanned!(span=> #(#cfgs)* #[inline] #signature { #call }))
}
