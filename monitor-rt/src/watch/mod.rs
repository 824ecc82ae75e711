//! The hooks through which `diagnostics`, `tracing` and `shuttle` see a visit. With those features
//! off, they have no size and do nothing.
//!
//! Hooks run subscribers, and may panic. So they are called around the untyped monitor, never from
//! within it, where a waiter's record may be linked.

mod facts;
#[cfg(not(all(feature = "diagnostics", feature = "tracing")))]
mod off;
#[cfg(feature = "tracing")]
mod trace;

use std::panic::Location;

pub(crate) use self::facts::{Goal, Identity, Visitor};
#[cfg(not(feature = "diagnostics"))]
use self::off::diagnostics;
#[cfg(not(feature = "tracing"))]
use self::off::trace;
#[cfg(feature = "diagnostics")]
use crate::diagnostics;
use crate::sys::shuttle;

/// Whether any hook does anything.
pub(crate) const IS_ON: bool =
    cfg!(any(feature = "diagnostics", feature = "shuttle", feature = "tracing"));

/// Follows one visit to `N` monitors. It is dropped after they have been released.
pub(crate) struct Watch<const N: usize> {
    trace: trace::Trace<N>,
    holdings: diagnostics::Holdings<N>,
    _departure: shuttle::SwitchOnDrop,
}

impl<const N: usize> Watch<N> {
    /// Call before trying to enter.
    #[inline]
    pub(crate) fn arrive(visitor: Visitor<N>) -> Self {
        shuttle::switch();
        Self {
            trace: trace::Trace::arrive(visitor),
            holdings: diagnostics::Holdings::default(),
            _departure: shuttle::SwitchOnDrop,
        }
    }

    /// Call whenever the thread has got in. Only the first time counts.
    #[inline]
    pub(crate) fn entered(&mut self, visitor: Visitor<N>) {
        self.holdings.add(visitor);
        self.trace.enter(visitor);
    }

    /// Call before leaving for good, whether or not the thread got in.
    #[inline]
    pub(crate) fn leaving(&mut self) {
        self.trace.leave();
    }
}

/// Runs a delegated `body` for `visitor`, on the thread that is inside.
#[inline]
pub(crate) fn on_behalf_of(visitor: Visitor<1>, body: impl FnOnce()) {
    let (mut holdings, mut trace) = (diagnostics::Holdings::default(), trace::Trace::default());
    holdings.add(visitor);
    trace.enter(visitor);
    body();
    trace.leave();
}

/// Call before signalling `condition`.
#[inline]
#[track_caller]
pub(crate) fn signalling(visitor: Visitor<1>, condition: &'static str, has_waiters: bool) {
    trace::signal(visitor, condition, has_waiters, Location::caller());
}

/// Runs `wait`, which may block until `goal` is reached.
///
/// # Panics
///
/// If the wait was given up to break a cycle. To `wait`, that looks like a timeout.
#[inline]
#[track_caller]
pub(crate) fn waiting<R, const N: usize>(
    visitor: Visitor<N>,
    goal: Goal,
    wait: impl FnOnce() -> R,
) -> R {
    shuttle::assert_may_wait();
    let at = Location::caller();
    let _span = trace::wait(visitor, goal, at);
    diagnostics::blocked(visitor, goal, at, wait)
}
