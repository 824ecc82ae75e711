//! What rust-analyzer is given: the user's code, nearly unchanged.
//!
//! An editor answers from the expansion, and takes each token there that has a user's span for the
//! user's. So here a monitor is a plain struct, each name is defined once, and no name is generated
//! where it could be offered. Only types matter, since nothing is run. Half-typed code is the usual
//! case, so this works on tokens, and leaves errors to the compiler.

mod monitor;
mod region;
mod repair;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

pub(crate) use self::monitor::monitor;
pub(crate) use self::region::region;
use crate::syntax::tokens::{Runtime, calls_macro, is_punct, is_word};

/// The editor puts this word in place of a body that it cannot parse, and the body back afterwards.
const HIDDEN_BODY: &str = "__ra_fixup";

pub(crate) fn wait_until(input: TokenStream) -> TokenStream {
    let tokens: Vec<_> = input.into_iter().collect();
    let starts_limit =
        |pair: &[TokenTree]| is_punct(pair.first(), ',') && is_word(pair.get(1), "within");
    if let Some(comma) = tokens.windows(2).position(starts_limit) {
        let (guard, limit) = (test(&tokens[..comma]), &tokens[comma + 2..]);
        quote!({ let _ = (#(#limit)*); #guard })
    } else {
        let guard = test(&tokens);
        quote!({ #guard; })
    }
}

pub(crate) fn outside(input: TokenStream) -> TokenStream {
    let value = repair::statements(input);
    quote!(::core::convert::identity(#value))
}

/// An expression that expects `guard` to be a `bool`.
fn test(guard: &[TokenTree]) -> TokenStream {
    let guard = repair::statements(guard.iter().cloned().collect());
    quote!(::core::convert::identity::<::core::primitive::bool>(#guard))
}

/// Defines the macros that need no import, if `code` may call them.
fn import_macros(runtime: &Runtime, code: &TokenStream) -> TokenStream {
    let rt = runtime.at(Span::call_site());
    let is_hidden = code.to_string() == HIDDEN_BODY;
    let called = ["outside", "wait_until"]
        .into_iter()
        .filter(|name| is_hidden || calls_macro(code.clone(), name));
    let names = called.map(|name| proc_macro2::Ident::new(name, Span::call_site()));
    quote_spanned!(Span::call_site()=> #(use #rt::#names;)*)
}
