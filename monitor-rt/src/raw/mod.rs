//! The untyped monitor: entry, guards and Hoare's conditions, for threads and for tasks.
//!
//! The textbook's `mutex` is a [`word`] of flags with a `queue` of waiters behind it. Its `next`
//! travels with the [`Held`], and its `x-sem` and `x-count` are a [`ConditionQueue`].
//!
//! # Invariants
//!
//! 1. Only the *holder*, the thread that has `HELD`, touches the protected state, `suspended` or
//!    `next`, runs a guard or a delegated body, or sets `POISONED`.
//! 2. The flags that describe the queue change only under `queue_lock`. A waiter joins the queue
//!    only while the monitor is `HELD`, so somebody leaves after it has joined.
//! 3. If a queued thread's guard may be true then `UNTESTED` is set, and the monitor is `HELD` or
//!    `WAKING` is set. Whoever clears `WAKING` without holding the monitor, or clears `HELD` just
//!    as a waiter joins, then tries to enter. So the duty to test the queue always has an owner,
//!    and no wake-up is lost.
//! 4. A hand-off leaves `HELD` set, so nobody gets in between. Only threads are given one.
//! 5. A waiter returns, or its future's drop does, only once it is in no ring and nobody owes it a
//!    signal.
//! 6. If the guard of a task that has not been woken may be true, then `TASKS_UNTESTED` is set and
//!    somebody is about to leave, or a woken task has its alarm set. When that task is polled or
//!    dropped it sets `TASKS_UNTESTED`, and otherwise the backstop wakes every task.
//! 7. A task's entry does not point at the monitor, which may move or go if the future is forgotten.
//! 8. No waker is cloned, called or dropped by this monitor's holder, or under one of its locks. A
//!    thread that stands in its queue leaves that to the backstop's thread, if one can be had.
//!
//! # Orderings
//!
//! The state is published in two ways: clearing `HELD` releases and setting it acquires, or a
//! semaphore is signalled. Every other access to `mutex` is relaxed. Each decision about the flags
//! is made by a read-modify-write of that one word, so the decisions are totally ordered, and the
//! queue itself is published by `queue_lock`.

mod body;
mod condition_queue;
mod enter;
mod exit;
mod guard;
mod held;
mod hoare;
mod key;
mod park;
mod poison;
mod queue;
mod several;
mod task;
mod waiter;
mod word;

use std::any::Any;
use std::num::NonZeroUsize;

pub(crate) use self::body::{Body, Step};
pub(crate) use self::condition_queue::ConditionQueue;
pub(crate) use self::enter::{Admission, Request};
pub(crate) use self::guard::{Class, Guard, Test};
pub(crate) use self::held::Held;
pub(crate) use self::hoare::Resumption;
pub use self::key::{Operator, Reads, Side};
use self::queue::{Heads, Queue};
pub(crate) use self::several::enter_several;
pub(crate) use self::task::TaskWaiter;
use self::waiter::{Suspended, Waiter};
use crate::blocking::deadline::Deadline;
use crate::blocking::lock::Locked;
use crate::blocking::owner::Owner;
use crate::blocking::raw_mutex::RawMutex;
use crate::blocking::ring::Ring;
use crate::blocking::spin::{Kind, SpinWait, Tick};
use crate::sys::atomic::AtomicU32;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::{UnsafeCell, const_fn};

pub(crate) struct RawMonitor {
    mutex: AtomicU32,
    queue_lock: RawMutex,
    /// Threads and tasks waiting for entry or for a guard. It has a lock of its own so that a waiter
    /// can join it, or give up, while another thread is inside.
    queue: UnsafeCell<Heads>,
    owner: Owner,
    /// Threads waiting on any condition, so that poisoning can find them.
    suspended: UnsafeCell<Ring<Waiter, Suspended>>,
}

// SAFETY: `queue` is used under `queue_lock`, and `suspended` by the holder (invariant 1).
unsafe impl Sync for RawMonitor {}

/// What a panic carries.
pub(crate) type Payload = Box<dyn Any + Send>;

/// Why a caller did not get what it waited for.
pub(crate) enum Refusal {
    TimedOut,
    Poisoned,
    AlreadyInside,
    /// The caller owns the monitor, so nobody else can end its wait.
    SoleOwner,
    /// Its guard panicked.
    Panicked(Payload),
    ConditionDropped,
    /// The condition has waiters in another monitor.
    ForeignCondition,
    /// A shuttle execution ended with a task inside.
    Abandoned,
}

/// Tells one critical section from those just before and after it.
#[derive(Clone, Copy, PartialEq)]
struct SectionId {
    holder: NonZeroUsize,
    tick: Tick,
}

impl RawMonitor {
    const_fn! {
        pub(crate) fn new(poisons: bool) -> Self {
            Self {
                mutex: AtomicU32::new(if poisons { 0 } else { word::NO_POISON }),
                queue_lock: RawMutex::new(),
                queue: UnsafeCell::new(Ring::new()),
                owner: Owner::new(),
                suspended: UnsafeCell::new(Ring::new()),
            }
        }
    }

    /// A monitor with this one's poison, and without the futures that were forgotten in it.
    #[inline]
    pub(crate) fn emptied(self) -> Self {
        let kept = self.mutex.load(Relaxed) & (word::POISONED | word::NO_POISON);
        Self { mutex: AtomicU32::new(kept), ..Self::new(true) }
    }

    #[inline]
    fn lock_queue(&self) -> Queue<'_> {
        // SAFETY: this is the only access to `queue`.
        Queue::new(unsafe { Locked::acquire(&self.queue_lock, &self.queue) })
    }

    /// Brings the flags up to date with changes to the `queue`.
    #[inline]
    fn publish(&self, queue: &Queue<'_>) {
        let change = |word| Some(queue.describe(word)).filter(|&new| new != word);
        let _ = self.mutex.fetch_update(Relaxed, Relaxed, change);
    }

    fn spin_wait(&self, kind: Kind, deadline: Deadline) -> SpinWait<'_> {
        SpinWait::new(kind, deadline).watching(&self.mutex)
    }

    fn tick(&self) -> Tick {
        Tick::of(self.mutex.load(Relaxed))
    }

    #[inline]
    pub(crate) fn is_mine(&self) -> bool {
        self.owner.is_this_thread()
    }

    fn section(&self) -> Option<SectionId> {
        Some(SectionId { holder: NonZeroUsize::new(self.owner.id())?, tick: self.tick() })
    }
}
