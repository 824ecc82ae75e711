//! Rewrites bodies, in which `self` comes to mean the fields.

pub(super) mod by_value;
mod captures;
pub(super) mod helper;
pub(super) mod inside;
pub(super) mod literals;
mod owner;
pub(super) mod rename;
pub(super) mod sole;
mod stretches;
