//! The threads that wait on one condition: the textbook's `x-sem` and `x-count`.
//!
//! The queue lives on the heap and has a lock of its own, because the `Condition` that names it
//! may be moved, dropped or sent to another thread while threads wait. Taking a waiter out of the
//! queue, under that lock, is the one step that decides between a signal and a timeout.
//!
//! A waiter that times out normally leaves the queue at once. But if the thread inside has counted
//! it, it lingers until that thread's section is over, so that `if c.waiters() > 0 { c.signal() }`
//! always reaches somebody.

use std::ptr;

use super::waiter::status::{DISMISSED, ORPHANED, POISONED};
use super::waiter::{InCondition, OnCondition, Thread, Waiter};
use super::{RawMonitor, Refusal, SectionId};
use crate::blocking::lock::Lock;
use crate::blocking::ring::{Node, Ring};
use crate::sys::atomic::AtomicBool;
use crate::sys::atomic::Ordering::Relaxed;

pub(crate) struct ConditionQueue {
    /// Set by threads inside the monitor, so a thread inside that reads `false` can rely on it.
    occupied: AtomicBool,
    waiters: Lock<Waiters>,
}

#[derive(Default)]
struct Waiters {
    /// By rank, then by arrival.
    ring: Ring<Waiter, InCondition>,
    count: usize,
    /// How many of them have timed out and linger.
    lingering: usize,
    arrivals: u64,
    /// Nobody can signal any more.
    orphaned: bool,
    /// The latest section during which the waiters were counted.
    counted_in: Option<SectionId>,
}

/// What comes of a waiter's attempt to time out.
pub(super) enum Expiry {
    Withdrawn,
    /// Ask again shortly.
    Lingering,
    /// Somebody has taken it out of the queue, and owes it a status.
    TooLate,
}

impl Thread {
    fn on_condition(&self) -> OnCondition {
        self.on_condition.get().expect("the waiter has joined a condition's queue")
    }

    fn is_visible(&self) -> bool {
        self.lingers_for.get().is_none_or(|section| self.monitor().section() == Some(section))
    }
}

impl Node<Waiter> {
    /// Ends a wait on a condition with word of poison, unless it has ended. The caller holds the
    /// waiter's monitor, which the waiter must enter before it can return.
    pub(super) fn dismiss(self) {
        // SAFETY: a waiter keeps its queue alive for as long as it is in `suspended`.
        let queue = unsafe { self.on_condition().queue.as_ref() };
        let mut waiters = queue.waiters.lock();
        if self.in_condition.is_linked() {
            queue.remove(&mut waiters, self);
            drop(self.signal(POISONED | DISMISSED));
        }
    }
}

impl ConditionQueue {
    pub(crate) fn new() -> Self {
        Self { occupied: AtomicBool::new(false), waiters: Lock::new(Waiters::default()) }
    }

    #[inline]
    pub(crate) fn is_occupied(&self) -> bool {
        self.occupied.load(Relaxed)
    }

    pub(crate) fn count(&self) -> usize {
        let mut waiters = self.waiters.lock();
        let Some(first) = waiters.ring.front() else { return 0 };
        if first.monitor().is_mine() {
            waiters.counted_in = first.monitor().section();
        }
        if waiters.lingering == 0 {
            return waiters.count;
        }
        waiters.ring.iter().filter(|waiter| waiter.is_visible()).count()
    }

    /// How many waits there have ever been.
    pub(crate) fn arrivals(&self) -> u64 {
        self.waiters.lock().arrivals
    }

    /// Ends every wait that only a signal could have ended.
    pub(crate) fn orphan(&self) {
        let mut waiters = self.waiters.lock();
        waiters.orphaned = true;
        let mut cursor = waiters.ring.front();
        while let Some(waiter) = cursor {
            cursor = waiters.ring.after(waiter);
            if !waiter.timed {
                self.remove(&mut waiters, waiter);
                drop(waiter.signal(ORPHANED | DISMISSED));
            }
        }
    }

    pub(super) fn push(&self, waiter: Node<Waiter>, rank: i64) -> Result<(), Refusal> {
        let mut waiters = self.waiters.lock();
        waiters.check_monitor(waiter.monitor())?;
        if waiters.orphaned && !waiter.timed {
            return Err(Refusal::ConditionDropped);
        }
        if waiters.ring.is_empty() {
            // The ring may have forgotten the tasks of a shuttle execution that is over.
            (waiters.count, waiters.lingering) = (0, 0);
        }
        let arrival = waiters.arrivals;
        waiter.on_condition.set(Some(OnCondition { queue: self.into(), rank, arrival }));
        waiters.arrivals += 1;
        waiters.count += 1;
        waiters.ring.insert_by_key(waiter, |waiter| waiter.on_condition().rank);
        self.occupied.store(true, Relaxed);
        Ok(())
    }

    /// Takes out the first waiter among the first `arrivals` to arrive.
    pub(super) fn pop(
        &self,
        monitor: &RawMonitor,
        arrivals: u64,
    ) -> Result<Option<Node<Waiter>>, Refusal> {
        let mut waiters = self.waiters.lock();
        waiters.check_monitor(monitor)?;
        let first = waiters
            .ring
            .iter()
            .find(|waiter| waiter.on_condition().arrival < arrivals && waiter.is_visible());
        Ok(first.inspect(|&waiter| self.remove(&mut waiters, waiter)))
    }

    pub(super) fn expire(&self, waiter: Node<Waiter>) -> Expiry {
        let mut waiters = self.waiters.lock();
        if !waiter.in_condition.is_linked() {
            return Expiry::TooLate;
        }
        let section = waiter.monitor().section();
        if section.is_some() && section == waiters.counted_in && waiter.is_visible() {
            if waiter.lingers_for.replace(section).is_none() {
                waiters.lingering += 1;
            }
            return Expiry::Lingering;
        }
        self.remove(&mut waiters, waiter);
        Expiry::Withdrawn
    }

    fn remove(&self, waiters: &mut Waiters, waiter: Node<Waiter>) {
        waiters.ring.remove(waiter);
        waiters.count -= 1;
        waiters.lingering -= usize::from(waiter.lingers_for.take().is_some());
        self.occupied.store(waiters.count > 0, Relaxed);
    }
}

impl Waiters {
    /// All waiters are in one monitor. Passing them any other would let two threads inside it.
    fn check_monitor(&self, monitor: &RawMonitor) -> Result<(), Refusal> {
        match self.ring.front() {
            Some(first) if !ptr::eq(first.monitor(), monitor) => Err(Refusal::ForeignCondition),
            _ => Ok(()),
        }
    }
}
