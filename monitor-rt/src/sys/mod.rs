//! The one door to atomics, cells, threads and the futex.
//!
//! Everything above this module names these items instead of std's, so that a model checker can
//! stand in for the machine and check the code that ships.

mod futex;
mod native;
#[cfg(all(target_os = "linux", not(monitor_loom)))]
pub(crate) mod pi_futex;

pub(crate) use native::{
    Cell, UnsafeCell, atomic, const_fn, is_modelled, micros, thread_id, wait, wake_one,
};
