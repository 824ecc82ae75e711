//! Keeps rustc's report of an unused method.
//!
//! The outside function calls the inside one. If the inside one mentions the outside one too, rustc
//! reports the method exactly when neither is used.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::{Pat, Signature};

use super::method::Method;
use super::signature::{has_impl_trait, parameters, parameters_mut, type_arguments};
use crate::monitor::attributes::cfgs;
use crate::tokens::{Runtime, generated};

/// A call of the outside function that never runs, if one can be written.
pub(super) fn mention_outside(
    runtime: &Runtime,
    method: &Method,
    inside: &mut Signature,
) -> Option<TokenStream> {
    let is_opaque_pattern = |parameter: &syn::PatType| {
        has_impl_trait(&parameter.ty) && !matches!(*parameter.pat, Pat::Ident(_) | Pat::Wild(_))
    };
    if method.lends || parameters(inside).any(is_opaque_pattern) {
        return None;
    }
    let span = generated(method.signature.ident.span());
    let rt = runtime.at(span);
    let arguments = parameters_mut(&mut inside.inputs).enumerate().map(|(index, parameter)| {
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
    let mut name = method.signature.ident.clone();
    name.set_span(span);
    let (types, allow) = (type_arguments(&method.signature.generics), method.allow_unsafe_call());
    let deprecated = method.attributes.iter().any(|attribute| attribute.is("deprecated"));
    let deprecated = deprecated.then(|| quote!(#[allow(deprecated)]));
    Some(quote_spanned! {span=>
        #allow #deprecated
        #[allow(clippy::diverging_sub_expression, clippy::used_underscore_binding)]
        if false {
            let _ = Self::#name::<#(#types),*>(#rt::never(), #(#arguments),*);
        }
    })
}
