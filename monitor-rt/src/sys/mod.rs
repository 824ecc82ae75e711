//! The one door to atomics, cells, threads and the futex.
//!
//! Everything above this module names these items instead of std's, so that a model checker can
//! stand in for the machine and check the code that ships.

mod futex;
mod native;
#[cfg(all(target_os = "linux", not(monitor_loom)))]
pub(crate) mod pi_futex;
#[cfg_attr(not(feature = "shuttle"), path = "shuttle/off.rs")]
pub(crate) mod shuttle;

pub(crate) use native::{Cell, UnsafeCell, atomic, const_fn};
#[cfg(not(feature = "shuttle"))]
pub(crate) use native::{is_modelled, micros, thread_id, wait, wake_one};
#[cfg(feature = "shuttle")]
pub(crate) use shuttle::{is_modelled, micros, thread_id, wait, wake_one};
