//! The procedural macros behind `monitor-rt`. Depend on that crate, which re-exports them.

mod body;
mod errors;
mod monitor;
mod region;
mod tokens;

use proc_macro::TokenStream;

/// Goes on a struct with named fields, and on each `impl` block that touches those fields.
#[proc_macro_attribute]
pub fn monitor(arguments: TokenStream, item: TokenStream) -> TokenStream {
    monitor::expand(arguments.into(), &item.into()).into()
}

/// The back of `monitor_rt::region!`, whose input follows the runtime's path in brackets.
#[doc(hidden)]
#[proc_macro]
pub fn region(input: TokenStream) -> TokenStream {
    region::expand(input.into()).into()
}
