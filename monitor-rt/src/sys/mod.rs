//! The one door to atomics, cells, threads and the futex.
//!
//! Everything above this module names these items instead of std's, so that a model checker can
//! stand in for the machine and check the code that ships.

#[cfg(not(monitor_loom))]
mod futex;
#[cfg(monitor_loom)]
pub(crate) mod loom;
#[cfg(not(monitor_loom))]
mod native;
#[cfg(all(target_os = "linux", not(monitor_loom)))]
pub(crate) mod pi_futex;
#[cfg_attr(not(feature = "shuttle"), path = "shuttle/off.rs")]
pub(crate) mod shuttle;

use std::fmt::Display;
use std::io::{self, Write};
use std::process;

#[cfg(monitor_loom)]
use self::loom as machine;
#[cfg(not(monitor_loom))]
use self::native as machine;

pub(crate) use machine::{
    Cell, UnsafeCell, atomic, const_fn, has_passed, lazy_static, models_a_retry, only_core, thread,
};
#[cfg(not(feature = "shuttle"))]
pub(crate) use machine::{is_modelled, micros, thread_id, thread_serial, wait, wake_one};
#[cfg(feature = "shuttle")]
pub(crate) use shuttle::{is_modelled, micros, thread_id, thread_serial, wait, wake_one};

/// Ends the process with a message, where unwinding would be unsound.
#[cold]
pub(crate) fn abort(reason: impl Display) -> ! {
    let _ = writeln!(io::stderr(), "monitor-rt: {reason}");
    process::abort()
}
