//! The problems whose workers are tasks.

pub(crate) mod channel;
pub(crate) mod levels;
pub(crate) mod permits;
