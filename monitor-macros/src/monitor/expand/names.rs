//! The generated names that more than one expansion must agree on.

use proc_macro2::{Ident, Span};
use quote::format_ident;
use syn::ext::IdentExt;

use crate::host::{Host, host};
use crate::syntax::tokens::generated;

pub(super) const SECTION: &str = "this_monitor";

/// The variable or parameter that holds the section.
pub(super) fn section(span: Span) -> Ident {
    Ident::new(SECTION, generated(span))
}

/// The only field of a monitor struct: a `Shared` that holds the user's fields. rustc lists it as the
/// "available field" when a field is used from outside, which no macro can see, so its name has to
/// be the explanation.
pub(super) fn storage(span: Span) -> Ident {
    Ident::new("fields_are_reached_only_in_monitor_impls", generated(span))
}

/// The function that runs `method` inside.
pub(super) fn inside(method: &Ident) -> Ident {
    unreported(&with_suffix(method, "in_a_monitor_impl"))
}

/// The function that has the body of `method`, if that is apart from its guard.
pub(super) fn body(method: &Ident) -> Ident {
    unreported(&with_suffix(method, "past_its_guard"))
}

/// The function that makes the future of an async `method`.
pub(super) fn task(method: &Ident) -> Ident {
    with_suffix(method, "for_a_task")
}

/// The function that runs `method` as part of a delegated body.
pub(super) fn resumable(method: &Ident) -> Ident {
    with_suffix(method, "in_a_delegated_body")
}

/// The function through which the monitor's sole owner calls `method`.
pub(super) fn for_owner(method: &Ident) -> Ident {
    with_suffix(method, "for_its_sole_owner")
}

/// The constant through which a call of `self.method(..)` finds an inherent helper.
pub(super) fn helper(method: &Ident) -> Ident {
    with_suffix(method, "as_a_monitor_helper")
}

/// The method through which it finds a trait's.
pub(super) fn trait_helper(method: &Ident) -> Ident {
    with_suffix(method, "as_a_trait_helper")
}

/// For clippy, a function with the user's body counts as the user's, so rustc would report it as
/// unused but for the underscore.
fn unreported(name: &Ident) -> Ident {
    if host() == Host::Clippy { format_ident!("_{name}", span = name.span()) } else { name.clone() }
}

fn with_suffix(method: &Ident, suffix: &str) -> Ident {
    format_ident!("{}_{suffix}", method.unraw(), span = generated(method.span()))
}
