//! The procedural macros behind `monitor-rt`. Depend on that crate, which re-exports them.

mod body;
mod errors;
mod fragments;
mod monitor;
mod region;
mod source_text;
mod tokens;

use proc_macro::TokenStream;

// Documented where `monitor_rt` re-exports it, so that the examples can be compiled.
#[expect(missing_docs)]
#[proc_macro_attribute]
pub fn monitor(arguments: TokenStream, item: TokenStream) -> TokenStream {
    monitor::expand(arguments.into(), &fragments::parenthesise(item.into())).into()
}

/// The back of `monitor_rt::region!`, whose input follows the runtime's path in brackets.
#[doc(hidden)]
#[proc_macro]
pub fn region(input: TokenStream) -> TokenStream {
    region::expand(fragments::parenthesise(input.into())).into()
}

/// Refuses a `wait_until!` that the enclosing method or region could not rewrite.
#[doc(hidden)]
#[proc_macro]
pub fn wait_until(_: TokenStream) -> TokenStream {
    let span = proc_macro2::Span::call_site();
    syn::Error::new(span, body::suspend::UNSEEN_WAIT).into_compile_error().into()
}
