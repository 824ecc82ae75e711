//! What the macros expand to. None of it is public API, but all of it is reachable from safe code
//! and so must be sound however it is called.
#![expect(clippy::inline_always, reason = "a section stays in registers only if no call sees it")]

mod access;
mod also;
mod call;
mod delegate;
mod format;
mod guarded;
mod helper;
mod may_resume;
mod mistakes;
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

pub use access::{Access, Call, Last, MayWait, shared, waits};
pub use also::Lent;
pub use call::{NeverOutside, like, live, never, test};
pub use format::{AsDebug, AsDisplay, Format, debug};
pub use guarded::{Fields, Guarded, Mentioning, built, lend, store, variable};
pub use helper::{Helper, Missing, Takes, TakesAny, TakesOne};
pub use may_resume::{MayFollow, MayResume, boxed, may_suspend};
pub use mistakes::{
    Elided, HidesLifetime, HidesNoLifetime, Wanted, WantsFields, WantsMonitor, WantsOther, leaves,
    receiver,
};
pub use monitor_macros::{outside, region, wait_until};
pub use owned::{
    Boxed, HasDestructor, HasNoDestructor, IsCopy, IsNotCopy, Yes, exchange, put_together,
    take_apart, type_at, type_of,
};
pub use request::Operations;
pub use resumable::Resumable;
pub use section::Section;
pub use several::{Muts, Refs, Sections};
pub use site::Origin;
pub use sort::{IsForeign, IsRequest, Timed, confined, timed_wait};
pub use task::enter_async;

pub use crate::condition::unseen::LikeCondvar;
pub use crate::raw::{Operator, Reads, Side};
pub use crate::{Limit, NotReady, Shared};
