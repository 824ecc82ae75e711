//! The one seam through which `diagnostics`, `tracing` and `shuttle` see a section. With those
//! features off, the hooks have no size and do nothing.
//!
//! Hooks run subscribers, and may panic. So they are called around the untyped monitor, and not from
//! within it, where a waiter's record may be linked. The exception is [`parked`], which does neither.

#[cfg(feature = "diagnostics")]
pub mod diagnostics;
mod facts;
#[cfg(not(all(feature = "diagnostics", feature = "tracing")))]
mod off;
#[cfg(feature = "tracing")]
mod trace;

use std::cell::RefCell;
use std::panic::Location;

pub(crate) use self::diagnostics::{ThreadTag, parked};
pub(crate) use self::facts::{Call, Goal, Identity, Parked};
#[cfg(not(feature = "diagnostics"))]
use self::off::diagnostics;
#[cfg(not(feature = "tracing"))]
use self::off::trace;
use crate::sys::shuttle;

/// Whether any hook does anything.
pub(crate) const IS_ON: bool =
    cfg!(any(feature = "diagnostics", feature = "shuttle", feature = "tracing"));

/// Follows one section in `N` monitors. It is dropped after they have been released.
pub(crate) struct Watch<const N: usize> {
    trace: trace::Trace<N>,
    holdings: diagnostics::Holdings<N>,
    _departure: shuttle::SwitchOnDrop,
}

impl<const N: usize> Watch<N> {
    /// Call before trying to enter.
    #[inline]
    pub(crate) fn arrive(call: Call<N>) -> Self {
        shuttle::switch();
        Self {
            trace: trace::Trace::arrive(call),
            holdings: diagnostics::Holdings::default(),
            _departure: shuttle::SwitchOnDrop,
        }
    }

    /// Call whenever the thread has got in. Only the first time counts.
    #[inline]
    pub(crate) fn entered(&mut self, call: Call<N>) {
        self.holdings.add(call);
        self.trace.enter(call);
    }

    /// Call before leaving for a while, to run code that has nothing to do with the monitors.
    pub(crate) fn stepping_out(&mut self) {
        self.trace.leave();
        self.holdings = diagnostics::Holdings::default();
    }

    /// Call before leaving for good, whether or not the thread got in.
    #[inline]
    pub(crate) fn leaving(&mut self) {
        self.trace.leave();
    }
}

/// Follows a task from its first wait until it gets in or is dropped.
#[derive(Default)]
pub(crate) struct TaskWatch(RefCell<Option<diagnostics::TaskEntry>>);

impl TaskWatch {
    /// Call whenever a poll ends in a wait. Only the first time counts.
    #[inline]
    pub(crate) fn waiting(&self, call: Call<1>, goal: Goal, at: &'static Location<'static>) {
        if IS_ON && self.0.borrow().is_none() {
            self.0.replace(Some(diagnostics::TaskEntry::new(call, goal, at)));
            trace::announce_wait(call, goal, at);
        }
    }

    #[inline]
    pub(crate) fn entered(&self) {
        if IS_ON {
            self.0.take();
        }
    }
}

/// Runs a delegated `body`, or a step of one, for `call`, on the thread that is inside.
#[inline]
pub(crate) fn on_behalf_of<R>(call: Call<1>, body: impl FnOnce() -> R) -> R {
    let (mut holdings, mut trace) = (diagnostics::Holdings::default(), trace::Trace::default());
    holdings.add(call);
    trace.enter(call);
    let result = body();
    trace.leave();
    result
}

/// Call when the body of `thread`'s `call` comes to a wait or a signal on another thread.
#[inline]
pub(crate) fn suspending(
    thread: ThreadTag,
    call: Call<1>,
    goal: Goal,
    at: &'static Location<'static>,
) {
    trace::announce_wait(call, goal, at);
    diagnostics::redirect(thread, call, goal, at);
}

/// Call before signalling `condition`.
#[inline]
pub(crate) fn signalling(
    call: Call<1>,
    condition: &'static str,
    has_waiters: bool,
    at: &Location<'_>,
) {
    trace::signal(call, condition, has_waiters, at);
}

/// Runs `wait`, which may block until `goal` is reached.
///
/// # Panics
///
/// If the wait was given up to break a cycle. To `wait`, that looks like a timeout.
#[inline]
#[track_caller]
pub(crate) fn waiting<R, const N: usize>(
    call: Call<N>,
    goal: Goal,
    at: &'static Location<'static>,
    wait: impl FnOnce() -> R,
) -> R {
    shuttle::assert_may_wait();
    trace::announce_wait(call, goal, at);
    let span = trace::blocked(call, goal, at);
    let outcome = diagnostics::blocked(call, goal, at, wait);
    // If closing it panicked after the return had begun, the outcome would leak, monitor and all.
    span.close();
    outcome
}
