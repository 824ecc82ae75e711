//! Errors are collected, so that expansion goes on and one mistake gives one message.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;

#[derive(Default)]
pub(crate) struct Errors(Vec<syn::Error>);

impl Errors {
    pub(crate) fn push(&mut self, error: syn::Error) {
        self.0.push(error);
    }

    pub(crate) fn at(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.push(syn::Error::new_spanned(tokens, message));
    }

    pub(crate) fn keep<T>(&mut self, result: syn::Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.0.iter().map(syn::Error::to_compile_error));
    }
}

/// An error in place of an expression. It has every type, so nothing else goes wrong around it.
pub(crate) fn refuse(tokens: impl ToTokens, message: impl Display) -> TokenStream {
    let error = syn::Error::new_spanned(tokens, message).into_compile_error();
    quote::quote!((#error))
}

pub(crate) fn at_call_site(message: impl Display) -> TokenStream {
    syn::Error::new(Span::call_site(), message).into_compile_error()
}

/// Whether `typed` is one slip of the fingers away from `meant`.
pub(crate) fn is_typo(typed: &str, meant: &str) -> bool {
    let (typed, meant) = (typed.as_bytes(), meant.as_bytes());
    let same = typed.iter().zip(meant).take_while(|(a, b)| a == b).count();
    match (&typed[same..], &meant[same..]) {
        ([], []) => false,
        ([a, b, typed @ ..], [c, d, meant @ ..]) if a == d && b == c && typed == meant => true,
        (typed, meant) => {
            let (typed_rest, meant_rest) = (typed.get(1..), meant.get(1..));
            typed_rest == meant_rest || typed_rest == Some(meant) || meant_rest == Some(typed)
        }
    }
}
