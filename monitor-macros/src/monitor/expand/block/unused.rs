//! Keeps rustc's report of an unused method.
//!
//! The wrapper calls the inside function. If that mentions the wrapper too, rustc
//! reports the method exactly when neither is used.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::{Pat, Signature};

use super::context::Context;
use crate::monitor::parse::{Entrance, Method, Receiver};
use crate::syntax::attributes::cfgs;
use crate::syntax::signature::{
    allow_unsafe_call, has_impl_trait, parameters, parameters_mut, returns_impl_trait,
    type_arguments,
};
use crate::syntax::tokens::{Runtime, generated};

/// A call of the wrapper that never runs, if one can be written.
pub(super) fn mention_wrapper(
    context: &Context<'_>,
    method: &Method,
    inside: &mut Signature,
) -> Option<TokenStream> {
    let is_opaque_pattern = |parameter: &syn::PatType| {
        has_impl_trait(&parameter.ty) && !matches!(*parameter.pat, Pat::Ident(_) | Pat::Wild(_))
    };
    if method.lends || parameters(inside).any(is_opaque_pattern) {
        return None;
    }
    let (runtime, span) = (context.runtime, generated(method.signature.ident.span()));
    let owner = match &context.hidden_trait {
        None => quote_spanned!(span=> Self),
        // The call would need the bounds on the trait's opaque result, which this body decides.
        Some(_) if returns_impl_trait(inside) => return None,
        Some(hidden) => hidden.users_trait().filter(|_| method.entrance == Entrance::Shared)?,
    };
    let deprecated =
        context.hidden_trait.is_some() || method.attributes.iter().any(|own| own.is("deprecated"));
    let deprecated = deprecated.then(|| quote!(#[allow(deprecated)]));
    let rt = runtime.at(span);
    // This explains the mismatch if the trait declares `&mut self`, which was taken for `&self`.
    let receiver = if context.hidden_trait.is_some() && method.receiver == Receiver::Exclusive {
        let (at, rt) = (generated(method.fields.span()), runtime.at(method.fields.span()));
        quote_spanned!(at=> #rt::receiver())
    } else {
        quote_spanned!(span=> #rt::never())
    };
    let call = dead_call(runtime, &owner, &receiver, inside);
    Some(quote!(#deprecated #call))
}

/// A call that never runs, of `owner`'s method with the name in `signature`, for the body of the
/// function that has that signature.
fn dead_call(
    runtime: &Runtime,
    owner: &TokenStream,
    receiver: &TokenStream,
    signature: &mut Signature,
) -> TokenStream {
    let span = generated(signature.ident.span());
    let rt = runtime.at(span);
    let arguments = parameters_mut(&mut signature.inputs).enumerate().map(|(index, parameter)| {
        let cfgs = cfgs(&parameter.attrs);
        if !has_impl_trait(&parameter.ty) {
            return quote_spanned!(span=> #(#cfgs)* #rt::never());
        }
        if let Pat::Wild(_) = *parameter.pat {
            let name = format_ident!("unnamed{index}", span = span);
            *parameter.pat = syn::parse_quote!(#name);
        }
        let Pat::Ident(binding) = &*parameter.pat else { return quote!(#rt::never()) };
        let name = &binding.ident;
        quote_spanned!(span=> #(#cfgs)* #rt::like(&#name))
    });
    let arguments: Vec<_> = arguments.collect();
    let mut name = signature.ident.clone();
    name.set_span(span);
    let (types, allow) = (type_arguments(&signature.generics), allow_unsafe_call(signature));
    quote_spanned! {span=>
        #allow
        #[allow(clippy::diverging_sub_expression, clippy::used_underscore_binding)]
        if false {
            let _ = #owner::#name::<#(#types),*>(#receiver, #(#arguments),*);
        }
    }
}
