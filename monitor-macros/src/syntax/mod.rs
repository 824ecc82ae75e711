//! Questions about Rust syntax, and edits of it, that know nothing of monitors.

pub(crate) mod attributes;
pub(crate) mod fragments;
pub(crate) mod self_type;
pub(crate) mod self_uses;
pub(crate) mod signature;
pub(crate) mod source_text;
pub(crate) mod tokens;
