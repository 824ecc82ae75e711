//! The backstop, which wakes a monitor's tasks when one of them sits on its wake-up.
//!
//! Tasks are woken in a relay: each one that is polled wakes the next. A future may never be polled
//! again, so whoever wakes one while others depend on it sets an *alarm*. If that is still set 10 to
//! 20 ms later, a background thread wakes every task that waits in the same monitor.
//!
//! A future can be forgotten, and its monitor then moved or dropped. So the backstop never touches
//! a monitor. It has a [`table`] of its own, in which a monitor's address is only a label.

mod table;
mod thread;

use std::mem;

#[cfg(all(test, monitor_loom))]
pub(crate) use self::table::inspect;
pub(crate) use self::table::{Alarm, Task};
use self::thread::State;
use super::wakers::Wakers;

/// Call once a task has joined the table, with no lock held. Starting the thread now rather than at
/// the first alarm keeps allocation out of later waits.
pub(crate) fn prepare() {
    thread::summon(State::Parked);
}

/// Call once an alarm has been set, with no lock held. With no thread to be had, it goes off now.
pub(crate) fn watch(wakers: &mut Wakers) {
    if !thread::summon(State::Ticking) {
        table::fire_all(wakers);
    }
}

/// Has the background thread wake the tasks, if there is one. This is for a thread that stands in
/// a monitor's queue, which would wait for itself if a waker entered that monitor.
pub(crate) fn wake_elsewhere(wakers: &mut Wakers) {
    if !wakers.is_empty() && !thread::post(wakers) {
        drop(mem::take(wakers));
    }
}
