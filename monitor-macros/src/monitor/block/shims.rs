//! Method syntax for a `self` that has escaped under another name.
//!
//! Calls on it, as in `my_macro!(self)` or after `let me = self`, cannot be rewritten. So the
//! fields get the block's plain helpers as methods.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{ItemImpl, Safety};

use super::method::{Method, Receiver, inside_name};
use super::outside::plain_parameters;
use super::plan::Plan;
use super::rename::replace_self_type;
use super::signature;
use crate::monitor::self_uses::{self, SelfUse};
use crate::tokens::Runtime;

pub(super) fn method_syntax(
    runtime: &Runtime,
    header: &ItemImpl,
    plan: &Plan,
    methods: &[Method],
) -> Option<TokenStream> {
    let escapes =
        |method: &Method| self_uses::any(&method.body, |found| matches!(found, SelfUse::Whole(_)));
    if !methods.iter().any(escapes) {
        return None;
    }
    let (mut generics, mut monitor) = (header.generics.clone(), header.self_ty.clone());
    signature::name_elided(&mut generics, |namer| namer.visit_type_mut(&mut monitor));
    let monitor = monitor.into_token_stream();
    let is_plain = |method: &&Method| {
        !plan.of(method).suspends
            && !signature::returns_impl_trait(&method.signature)
            && matches!(method.signature.safety, Safety::Default)
    };
    let (declarations, shims): (Vec<_>, Vec<_>) =
        methods.iter().filter(is_plain).map(|method| shim(method, &monitor)).unzip();

    let span = Span::mixed_site();
    let rt = runtime.at(span);
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let parameters = replace_self_type(impl_generics.into_token_stream(), &monitor);
    let where_clause = replace_self_type(where_clause.into_token_stream(), &monitor);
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
    let arguments = plain_parameters(&mut signature);
    let types = signature::type_arguments(&signature.generics);
    let function = inside_name(&signature.ident, span);
    let receiver = Ident::new("self", method.fields.span());
    let call =
        quote_spanned!(span=> <#monitor>::#function::<#(#types),*>(#(#arguments,)* #receiver));
    let cfgs: Vec<_> = method.attributes.iter().filter(|a| a.is("cfg")).collect();
    let signature = replace_self_type(signature.into_token_stream(), monitor);
    (quote!(#(#cfgs)* #signature;), quote_spanned!(span=> #(#cfgs)* #[inline] #signature { #call }))
}
