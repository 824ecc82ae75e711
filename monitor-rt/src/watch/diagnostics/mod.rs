//! Finding out why a program is stuck. Needs the feature `diagnostics`.
//!
//! - [`report`] lists the threads and tasks that are blocked in monitors and regions.
//! - If the environment variable `MONITOR_STALL_MS` is set, that report goes to standard error when
//!   a wait has lasted so many milliseconds. A wait that has been listed sets off no further report.
//! - When threads wait for each other's monitors in a cycle, one of them panics with the cycle
//!   spelt out. A wait that has a time limit is never part of a cycle.
//!
//! The types of [`sync`](crate::sync) are not covered.

mod cycle;
mod entries;
mod holdings;
mod report;
mod stall;
mod waits;

pub(crate) use self::cycle::parked;
pub(crate) use self::entries::{TaskEntry, ThreadTag, blocked, redirect};
pub(crate) use self::holdings::Holdings;
pub use self::report::Report;

/// Lists the threads and tasks that are blocked in monitors and regions now. It enters no monitor, so it can
/// be called from anywhere, however stuck the program is.
///
/// ```
/// use monitor_rt::{Shared, diagnostics, region};
/// use std::thread;
///
/// let open = Shared::new(false);
/// thread::scope(|s| {
///     s.spawn(|| region!(open when *open do ()));
///     while diagnostics::report().is_empty() {
///         thread::yield_now();
///     }
///     assert!(diagnostics::report().to_string().contains("guard `*open`"));
///     region!(open do *open = true);
/// });
/// ```
#[must_use]
pub fn report() -> Report {
    waits::lock().report()
}
