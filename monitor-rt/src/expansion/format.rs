//! `{self}` and `{self:?}` inside a monitor, and `Debug` from outside.

use std::fmt;

use super::guarded::Guarded;

pub struct AsDebug;
pub struct AsDisplay;

/// A monitor's formatting, without entering. Its fields' `Debug` and `Display` forward to this.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be formatted this way from inside",
    label = "derive `Debug` below `#[monitor]`, or implement the trait in a `#[monitor]` impl block"
)]
pub trait Format<Style>: Guarded {
    fn format(fields: &Self::Fields, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

/// The derived `Debug`, which never blocks.
pub fn debug<M: Format<AsDebug>>(
    monitor: &M,
    name: &str,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    M::shared(monitor)
        .glance(|fields| M::format(fields, f))
        .unwrap_or_else(|| write!(f, "{name} {{ <locked> }}"))
}
