//! Monitors and conditional critical regions for blocking threads.

#[cfg(all(test, monitor_loom))]
extern crate self as monitor_rt;

mod blocking;
mod condition;
#[cfg(feature = "diagnostics")]
pub mod diagnostics;
#[doc(hidden)]
pub mod expansion;
#[cfg(all(test, monitor_loom))]
mod models;
mod monitor;
mod raw;
mod region;
mod shared;
pub mod sync;
mod sys;
mod watch;

pub use blocking::deadline::Limit;
pub use condition::Condition;
pub use monitor::Monitor;
pub use monitor_macros::monitor;
pub use shared::Shared;
