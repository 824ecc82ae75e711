//! Explains a `#[derive]` that stands above `#[monitor]`.
//!
//! Such a derive has been expanded and removed by the time the macro runs. Its output names the
//! fields, so the build fails, but rustc's errors do not say why. Only the source file can tell.

use proc_macro2::Span;

use crate::errors::Errors;
use crate::source_file;

const BUILT_IN: [&str; 6] = ["Clone", "Debug", "Default", "Hash", "PartialEq", "PartialOrd"];

pub(super) fn check(errors: &mut Errors) {
    if stands_above(Span::call_site()) == Some(true) {
        let message =
            "`#[derive]` cannot reach a monitor's fields from above: move it below `#[monitor]`";
        errors.push(syn::Error::new(Span::call_site(), message));
    }
}

fn stands_above(attribute: Span) -> Option<bool> {
    let source = source_file::read(attribute)?;
    let lines: Vec<_> = source.lines().take(attribute.unwrap().line()).map(str::trim).collect();
    // A doctest's lines may be numbered differently from its file's.
    let (_, above) = lines.split_last().filter(|(own, _)| own.starts_with("#[monitor"))?;
    let is_attribute =
        |line: &&&str| line.starts_with("///") || (line.starts_with("#[") && line.ends_with(']'));
    let mut derived = (above.iter().rev().take_while(is_attribute))
        .filter_map(|line| line.strip_prefix("#[derive(")?.strip_suffix(")]"))
        .flat_map(|list| list.split(','));
    Some(derived.any(|name| BUILT_IN.contains(&name.trim())))
}
