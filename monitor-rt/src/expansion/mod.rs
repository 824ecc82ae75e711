//! What the macros expand to. None of it is public API, but all of it is reachable from safe code
//! and so must be sound however it is called.
#![expect(clippy::inline_always, reason = "a section stays in registers only if no call sees it")]

mod access;
mod call;
mod delegate;
mod format;
mod guarded;
mod outside;
mod owned;
mod request;
mod resumable;
mod section;
mod several;
mod site;
mod sort;
mod task;
mod waiting;

pub use access::{Access, Call, Last, MayWait, shared};
pub use call::{NeverOutside, like, live, never, test};
pub use format::{AsDebug, AsDisplay, Format, debug};
pub use guarded::{Fields, Guarded, Mentioning, built, variable};
pub use monitor_macros::{region, wait_until};
pub use owned::{Parts, Whole};
pub use request::Operations;
pub use resumable::Resumable;
pub use section::Section;
pub use several::{Muts, Refs, Sections};
pub use site::Origin;
pub use sort::{IsForeign, IsRequest, confined};
pub use task::{TaskSection, enter_async};

pub use crate::raw::{Operator, Reads, Side};
pub use crate::{Limit, NotReady, Shared};
