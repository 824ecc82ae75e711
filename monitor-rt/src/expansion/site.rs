//! Where a monitor is being used, and the panics that say so.

use std::any::type_name;
use std::panic::{self, Location};
use std::ptr;

use crate::raw::{RawMonitor, Refusal};
use crate::watch::{Call, Identity};

/// A method, or `region!`, and where it was called.
#[derive(Clone, Copy)]
pub struct Origin {
    pub(super) method: &'static str,
    pub(super) caller: &'static Location<'static>,
}

impl Origin {
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn new(method: &'static str) -> Self {
        Self { method, caller: Location::caller() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Site {
    /// The monitor's type.
    pub(super) monitor: &'static str,
    /// The method, or `region!`.
    pub(super) method: &'static str,
    /// Where it was called.
    pub(super) caller: &'static Location<'static>,
}

impl Site {
    #[inline]
    pub(super) fn new<M: ?Sized>(origin: Origin) -> Self {
        Self { monitor: type_name::<M>(), method: origin.method, caller: origin.caller }
    }

    #[inline]
    pub(super) fn call(self, raw: &RawMonitor) -> Call<1> {
        let monitor = Identity { name: self.monitor, address: ptr::from_ref(raw).addr() };
        Call { monitors: [monitor], method: self.method, caller: self.caller }
    }

    #[cold]
    #[track_caller]
    pub(super) fn refuse(self, refusal: Refusal) -> ! {
        let Self { monitor, method, caller } = self;
        match refusal {
            Refusal::Panicked(payload) => panic::resume_unwind(payload),
            Refusal::Poisoned => panic!(
                "`{monitor}` is poisoned by an earlier panic inside it, so `{method}`, called at \
                 {caller}, cannot go on; see `Monitor::clear_poison`"
            ),
            Refusal::AlreadyInside => panic!(
                "this thread is already inside `{monitor}`, so `{method}`, called at {caller}, \
                 would wait for ever"
            ),
            Refusal::SoleOwner => panic!(
                "`{method}`, called at {caller}, has `{monitor}` to itself, so no other thread \
                 could end its wait; wait before dropping or consuming the monitor, or give the \
                 wait a limit"
            ),
            Refusal::ConditionDropped => panic!(
                "a `Condition` of `{monitor}` was dropped while `{method}`, called at {caller}, \
                 waited on it; signal its waiters first"
            ),
            Refusal::ForeignCondition => panic!(
                "`{method}` of `{monitor}`, called at {caller}, used a `Condition` that has \
                 waiters in another monitor"
            ),
            Refusal::Abandoned => panic!(
                "a shuttle execution ended with a task inside `{monitor}`, so `{method}`, called \
                 at {caller}, would wait for ever; create the monitor inside the shuttle test"
            ),
            Refusal::TimedOut => unreachable!("a timeout is a result, not a panic"),
        }
    }

    #[cold]
    #[track_caller]
    pub(super) fn report_broken(self, invariant: &str) -> ! {
        let Self { monitor, method, caller } = self;
        panic!(
            "invariant `{invariant}` of `{monitor}` is false as `{method}`, called at {caller}, \
             gives up the monitor"
        )
    }
}
