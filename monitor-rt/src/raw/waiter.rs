//! A thread that waits in a monitor: in its queue, on a condition or in `next`.
//!
//! One record serves all three, because a delegated body moves from one to another while its thread
//! stays parked.

use std::mem;
use std::ptr::NonNull;

use super::{Body, ConditionQueue, Payload, RawMonitor, Refusal, SectionId};
use crate::blocking::ring::{Link, Linked, Node, Ring};
use crate::blocking::semaphore::Wake;
use crate::blocking::waiter;
use crate::sys::Cell;

/// The bits that a waiter's semaphore can be signalled with.
pub(super) mod status {
    /// Try again: the guard held when the last thread left.
    pub(in crate::raw) const RETRY: u32 = 1;
    /// The monitor is yours, and the guard holds.
    pub(in crate::raw) const GRANTED: u32 = 1 << 1;
    /// The monitor is yours, with `next`, to go on after a wait or a signal.
    pub(in crate::raw) const RESUMED: u32 = 1 << 2;
    /// Your delegated body has ended.
    pub(in crate::raw) const SERVED: u32 = 1 << 3;
    /// Your guard panicked.
    pub(in crate::raw) const PANICKED: u32 = 1 << 4;
    /// The monitor is poisoned.
    pub(in crate::raw) const POISONED: u32 = 1 << 5;
    /// Your condition is gone.
    pub(in crate::raw) const ORPHANED: u32 = 1 << 6;
    /// Goes with the last two, for a waiter on a condition: you are still in `suspended`.
    pub(in crate::raw) const DISMISSED: u32 = 1 << 7;
    /// The bits that end a wait.
    pub(in crate::raw) const FINAL: u32 =
        GRANTED | RESUMED | SERVED | PANICKED | POISONED | ORPHANED;
}

/// Its own link is the one for `next`.
pub(super) type Waiter = waiter::Waiter<Thread>;

pub(super) struct Thread {
    /// The monitor that it waits for, or all those of a region over several variables.
    pub(super) monitors: &'static [&'static RawMonitor],
    pub(super) body: Option<&'static dyn Body>,
    /// Whether its wait on a condition has a limit.
    pub(super) timed: bool,
    /// It is unwinding, so poison does not end its wait.
    pub(super) despite_poison: bool,
    /// When it was given a hand-off for being overdue. Written before the status.
    pub(super) granted_at: Cell<Option<u64>>,
    /// Written before `RESUMED`.
    pub(super) next: Cell<Ring<Waiter>>,
    /// Written before `PANICKED`.
    payload: Cell<Option<Payload>>,
    /// Written as it joins a condition's queue.
    pub(super) on_condition: Cell<Option<OnCondition>>,
    /// Once it has timed out there: the only section that can still see it.
    pub(super) lingers_for: Cell<Option<SectionId>>,
    pub(super) in_condition: Link<Waiter>,
    in_suspended: Link<Waiter>,
}

#[derive(Clone, Copy)]
pub(super) struct OnCondition {
    pub(super) queue: NonNull<ConditionQueue>,
    pub(super) rank: i64,
    pub(super) arrival: u64,
}

pub(super) struct InCondition;
pub(super) struct Suspended;

impl Linked<InCondition> for Waiter {
    fn link(&self) -> &Link<Self> {
        &self.in_condition
    }
}

impl Linked<Suspended> for Waiter {
    fn link(&self) -> &Link<Self> {
        &self.in_suspended
    }
}

impl Thread {
    /// # Safety
    ///
    /// `monitors` and `body` outlive the result. Any holder of the monitor may run `body`.
    pub(super) unsafe fn new(monitors: &[&RawMonitor], body: Option<&dyn Body>) -> Self {
        Self {
            // SAFETY: only lifetimes change, and the caller vouches for them.
            monitors: unsafe { mem::transmute::<&[&RawMonitor], &[&RawMonitor]>(monitors) },
            // SAFETY: as above.
            body: unsafe { mem::transmute::<Option<&dyn Body>, Option<&'static dyn Body>>(body) },
            timed: false,
            despite_poison: false,
            granted_at: Cell::new(None),
            next: Cell::new(Ring::new()),
            payload: Cell::new(None),
            on_condition: Cell::new(None),
            lingers_for: Cell::new(None),
            in_condition: Link::new(),
            in_suspended: Link::new(),
        }
    }

    pub(super) fn monitor(&self) -> &RawMonitor {
        self.monitors[0]
    }

    /// The refusal that `status` amounts to, if any.
    pub(super) fn refusal(&self, status: u32) -> Option<Refusal> {
        if status & status::PANICKED != 0 {
            self.payload.take().map(Refusal::Panicked)
        } else if status & status::ORPHANED != 0 {
            Some(Refusal::ConditionDropped)
        } else {
            (status & status::POISONED != 0).then_some(Refusal::Poisoned)
        }
    }
}

impl Node<Waiter> {
    pub(super) fn signal_panic(self, payload: Payload) -> Wake {
        self.payload.set(Some(payload));
        self.signal(status::PANICKED)
    }
}
