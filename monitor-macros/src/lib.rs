//! The procedural macros behind `monitor-rt`. Depend on that crate, which re-exports them.

// | Module | Job |
// | --- | --- |
// | `errors`, `host`, `source_file` | Messages, and the macros' surroundings. |
// | `syntax` | Tokens, attributes and signatures. |
// | `body` | Guards and suspensions, which methods and regions share. |
// | `monitor`, `region` | The two macros. Each parses, checks and expands. |
// | `editor` | What rust-analyzer is given in their place. |
//
// Each uses only those above it.

mod body;
mod editor;
mod errors;
mod host;
mod monitor;
mod region;
mod source_file;
mod syntax;

use proc_macro::TokenStream;

use crate::host::{Host, host};
use crate::syntax::fragments::parenthesise;

// Documented where `monitor_rt` re-exports it, so that the examples can be compiled.
#[expect(missing_docs)]
#[proc_macro_attribute]
pub fn monitor(arguments: TokenStream, item: TokenStream) -> TokenStream {
    match host() {
        Host::Editor => editor::monitor(arguments.into(), item.into()),
        _ => monitor::expand(arguments.into(), &parenthesise(item.into())),
    }
    .into()
}

/// The back of `monitor_rt::region!`, whose input follows the runtime's path in brackets.
#[doc(hidden)]
#[proc_macro]
pub fn region(input: TokenStream) -> TokenStream {
    match host() {
        Host::Editor => editor::region(input.into()),
        _ => region::expand(parenthesise(input.into())),
    }
    .into()
}

/// Leaves the monitor, evaluates the expression, and enters again.
// Only an editor is given this. The compiler gets a definition beside each call.
#[doc(hidden)]
#[proc_macro]
pub fn outside(input: TokenStream) -> TokenStream {
    editor::outside(input.into()).into()
}

/// Waits until a guard is true: `wait_until!(B)`, or `wait_until!(B, within limit)`, which yields
/// whether it became true in time.
// The enclosing method or region rewrites it, so the compiler gets here only if that failed.
#[doc(hidden)]
#[proc_macro]
pub fn wait_until(input: TokenStream) -> TokenStream {
    match host() {
        Host::Editor => editor::wait_until(input.into()),
        _ => errors::at_call_site(body::suspend::UNSEEN_WAIT),
    }
    .into()
}
