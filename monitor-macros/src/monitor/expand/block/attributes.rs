//! Shares out a method's attributes between its wrapper and the function that has its body.

use syn::Meta;

use super::instrument::{self, is_instrument};
use crate::monitor::expand::body::rename::Rename;
use crate::monitor::parse::Method;
use crate::syntax::attributes::Attr;
use crate::syntax::self_uses;
use crate::syntax::signature::{has_impl_trait, parameters};

/// Attributes about how a method is presented or linked.
const WRAPPER_ONLY: [&str; 7] =
    ["deprecated", "doc", "export_name", "link_section", "must_use", "no_mangle", "unsafe"];
const ON_BOTH: [&str; 4] = ["cfg", "cold", "inline", "target_feature"];

// An `#[expect]` is met only by a lint on the function that it stands on. So it is kept for the
// lints whose function is known, and becomes `#[allow]` for the others.
const WRAPPER_LINTS: &str = "missing_docs clippy::missing_errors_doc clippy::missing_safety_doc";
const BODY_LINTS: &str = "deprecated irrefutable_let_patterns path_statements unreachable_patterns \
    unused_assignments unused_imports unused_labels unused_macros unused_mut unused_must_use \
    unused_unsafe";
/// These can miss an expression that has a suspension in it.
const PLAIN_BODY_LINTS: &str = "unreachable_code unused_braces unused_parens clippy::as_conversions \
    clippy::cast_lossless clippy::cast_possible_truncation clippy::cast_possible_wrap \
    clippy::cast_precision_loss clippy::cast_sign_loss clippy::dbg_macro clippy::expect_used \
    clippy::float_cmp clippy::match_same_arms clippy::needless_range_loop clippy::panic \
    clippy::print_stderr clippy::print_stdout clippy::todo clippy::unimplemented \
    clippy::unreachable clippy::unwrap_used";

fn lists(lints: &str, lint: &str) -> bool {
    lints.split(' ').any(|listed| listed == lint)
}

/// `is_reported` says that rustc reports the wrapper if the method is unused.
pub(super) fn of_wrapper(method: &Method, is_reported: bool) -> Vec<Attr> {
    let is_kept = |attribute: &&Attr| {
        attribute.sets_lint_level()
            || WRAPPER_ONLY.iter().chain(&ON_BOTH).any(|name| attribute.is(name))
    };
    let is_certain =
        |lint: &str| lists(WRAPPER_LINTS, lint) || (is_reported && lint == "dead_code");
    let kept = method.attributes.iter().filter(is_kept).cloned();
    kept.flat_map(|attribute| attribute.expect_only(is_certain)).collect()
}

/// An attribute macro goes here, where it wraps every call. `has_all` says that the function has
/// all of the user's code, and `is_plain` that none of it suspends.
pub(super) fn of_body(method: &Method, has_all: bool, is_plain: bool) -> Vec<Attr> {
    // Generated code uses a parameter whose type cannot be named.
    let is_used = parameters(&method.signature).any(|parameter| has_impl_trait(&parameter.ty));
    let is_certain = |lint: &str| {
        has_all
            && (lists(BODY_LINTS, lint)
                || (is_plain && lists(PLAIN_BODY_LINTS, lint))
                || (!is_used && lint == "unused_variables"))
    };
    let is_kept = |attribute: &&Attr| !WRAPPER_ONLY.iter().any(|name| attribute.is(name));
    let kept =
        method.attributes.iter().filter(is_kept).cloned().filter_map(Attr::without_dead_code);
    kept.flat_map(|attribute| attribute.expect_only(is_certain)).collect()
}

/// Those of a generated function that has some of the user's tokens.
pub(super) fn of_forwarding(method: &Method) -> Vec<Attr> {
    let mut attributes = of_body(method, false, false);
    attributes.retain(|attribute| {
        attribute.sets_lint_level()
            || ON_BOTH.iter().any(|name| attribute.is(name))
            || attribute.is("track_caller")
    });
    attributes
}

/// Whether `attribute` is another crate's, and is given an expression that uses `self`.
pub(super) fn uses_self(attribute: &Attr) -> bool {
    let Meta::List(list) = &attribute.meta else { return false };
    !is_instrument(attribute)
        && !attribute.sets_lint_level()
        && !WRAPPER_ONLY.iter().any(|name| attribute.is(name))
        && (self_uses::any(&list.tokens, |_| true) || list.tokens.to_string().contains("{self"))
}

/// Makes `self` mean the fields in `attributes`. `last` is the parameter that stands for it.
pub(super) fn rename_self(
    attributes: &mut [Attr],
    method: &Method,
    last: &proc_macro2::Ident,
    rename: &Rename<'_>,
) {
    for attribute in attributes {
        if is_instrument(attribute) {
            instrument::adjust(attribute, &method.name(), last, rename);
        } else if uses_self(attribute)
            && let Meta::List(list) = &mut attribute.meta
        {
            list.tokens = rename.apply(&list.tokens);
        }
    }
}
