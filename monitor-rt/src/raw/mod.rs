//! The untyped monitor: entry, guards and Hoare's conditions.
//!
//! The textbook's `mutex` is a word of flags with a `line` of waiters behind it. Its `next` travels
//! with the [`Occupancy`], and its `x-sem` and `x-count` are a [`ConditionQueue`].
//!
//! | Bit of `mutex` | Meaning |
//! | --- | --- |
//! | `HELD` | A thread is inside, or the monitor is on its way to one. |
//! | `POISONED` | A thread panicked inside. |
//! | `QUEUED` | The line is not empty. |
//! | `UNTESTED` | Some guard in the line may be true. |
//! | `WAKING` | One waiter has been told to try again, and has not yet done so. |
//! | `URGENT` | A waiter is overdue, so every exit looks at the line. |
//! | `CHANGED` | The state may have changed, and waiters for several monitors have yet to be marked. |
//! | next 9 | Exits since the last wake-up, to space out looks at the clock. |
//! | top 16 | The tick: a count of all exits, by which waiters see progress. |
//!
//! # Invariants
//!
//! 1. Only the thread that has `HELD` touches the protected state, `suspended` or `next`, runs a
//!    guard or a delegated body, or sets `POISONED`.
//! 2. `QUEUED` and `WAKING` change only under `line_lock`. A thread joins the line only while the
//!    monitor is `HELD`, so somebody leaves after it has joined.
//! 3. If a guard in the line may be true then `UNTESTED` is set, and the monitor is `HELD` or
//!    `WAKING` is set. Whoever clears `WAKING` without holding the monitor, or clears `HELD` just
//!    as a thread joins, then tries to enter. So the duty to test the line always has an owner, and
//!    no wake-up is lost.
//! 4. A hand-off leaves `HELD` set, so nobody gets in between.
//! 5. A waiter returns only once it is in no ring and nobody owes it a signal.
//!
//! # Orderings
//!
//! The state is published in two ways: clearing `HELD` releases and setting it acquires, or a
//! semaphore is signalled. Every other access to `mutex` is relaxed. Each decision about the flags
//! is made by a read-modify-write of that one word, so the decisions are totally ordered, and the
//! line itself is published by `line_lock`.

mod condition_queue;
mod entry;
mod exit;
mod hoare;
mod line;
mod occupancy;
mod poison;
mod queueing;
mod ration;
mod several;
#[cfg(feature = "shuttle")]
mod shuttle;
mod waiter;

use std::any::Any;
use std::num::NonZeroUsize;

pub(crate) use self::condition_queue::ConditionQueue;
use self::condition_queue::{InMonitor, Sleeper};
pub(crate) use self::entry::Admission;
use self::line::Line;
pub(crate) use self::occupancy::Occupancy;
pub(crate) use self::several::enter_several;
pub(crate) use self::waiter::Errand;
use crate::blocking::deadline::Deadline;
use crate::blocking::lock::Locked;
use crate::blocking::patience::{Patience, TICK, tick};
use crate::blocking::raw_mutex::RawMutex;
use crate::blocking::ring::Ring;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::atomic::{AtomicU32, AtomicUsize};
use crate::sys::{self, UnsafeCell, const_fn};

const HELD: u32 = 1;
const POISONED: u32 = 1 << 1;
const QUEUED: u32 = 1 << 2;
const UNTESTED: u32 = 1 << 3;
const WAKING: u32 = 1 << 4;
const URGENT: u32 = 1 << 5;
const CHANGED: u32 = 1 << 6;
/// One in the count of exits since the last wake-up, and all the bits of that count.
const OVERTAKE: u32 = 1 << 7;
const OVERTAKES: u32 = TICK - OVERTAKE;
/// What an exit adds to the word.
const EXIT: u32 = TICK + OVERTAKE;
/// The flags that mean nothing once the line is empty.
const LINE_FLAGS: u32 = QUEUED | UNTESTED | WAKING | URGENT | CHANGED;

pub(crate) struct RawMonitor {
    mutex: AtomicU32,
    line_lock: RawMutex,
    /// Threads waiting for entry or for a guard. It has a lock of its own so that a waiter can
    /// join it, or give up, while another thread stays inside.
    line: UnsafeCell<Line>,
    /// The thread inside, or 0. A thread only ever stores its own id, and clears it as it leaves.
    owner: AtomicUsize,
    /// Threads waiting on any condition, so that poisoning can find them.
    suspended: UnsafeCell<Ring<Sleeper, InMonitor>>,
}

// SAFETY: `line` is used under `line_lock`, and `suspended` by the thread inside (invariant 1).
unsafe impl Sync for RawMonitor {}

/// Why a thread did not get what it waited for.
pub(crate) enum Refusal {
    TimedOut,
    Poisoned,
    AlreadyInside,
    /// Its guard or delegated body panicked.
    Panicked(Box<dyn Any + Send>),
    ConditionDropped,
    /// The condition has waiters in another monitor.
    ForeignCondition,
    /// A shuttle execution ended with a task inside.
    #[cfg(feature = "shuttle")]
    Abandoned,
}

/// Tells one stay inside the monitor from the stays just before and after it.
#[derive(Clone, Copy, PartialEq)]
struct Stay {
    owner: NonZeroUsize,
    tick: u16,
}

impl RawMonitor {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self {
                mutex: AtomicU32::new(0),
                line_lock: RawMutex::new(),
                line: UnsafeCell::new(Line::new()),
                owner: AtomicUsize::new(0),
                suspended: UnsafeCell::new(Ring::new()),
            }
        }
    }

    fn lock_line(&self) -> Locked<'_, Line> {
        // SAFETY: this is the only access to `line`.
        unsafe { Locked::acquire(&self.line_lock, &self.line) }
    }

    fn patience(&self, deadline: Deadline) -> Patience<'_> {
        Patience::new(deadline).watching(&self.mutex)
    }

    #[inline]
    fn claim(&self) {
        self.owner.store(sys::thread_id().get(), Relaxed);
    }

    #[inline]
    fn disown(&self) {
        self.owner.store(0, Relaxed);
    }

    pub(crate) fn is_mine(&self) -> bool {
        self.owner.load(Relaxed) == sys::thread_id().get()
    }

    fn stay(&self) -> Option<Stay> {
        let owner = NonZeroUsize::new(self.owner.load(Relaxed))?;
        Some(Stay { owner, tick: tick(self.mutex.load(Relaxed)) })
    }
}
