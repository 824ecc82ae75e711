//! What the macros expand to. None of it is public API, but all of it is reachable from safe code
//! and so must be sound however it is called.
#![expect(clippy::inline_always, reason = "a visit stays in registers only if no call sees it")]

mod access;
mod call;
mod delegate;
mod format;
mod guarded;
mod owned;
mod request;
mod several;
mod site;
mod visit;

pub use access::{Access, Call, Last, MayWait, shared};
pub use call::{NeverOutside, like, live, never, test};
pub use format::{AsDebug, AsDisplay, Format, debug};
pub use guarded::{Fields, Guarded, Mentioning, built, variable};
pub use monitor_macros::{region, wait_until};
pub use owned::{Parts, Whole};
pub use request::{IsForeign, IsRequest, Operations, Unseen, confined};
pub use several::{Muts, Refs, Visits};
pub use visit::Visit;

pub use crate::Shared;
