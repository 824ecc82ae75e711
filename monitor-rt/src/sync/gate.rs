//! Admission with bounded waiting, which `Semaphore` and `RwLock` share.
//!
//! A gate is a word and a queue. The low bits of the word are a state that belongs to the gate's
//! user, who describes entering and leaving as [`Step`]s on it.
//!
//! Serving threads strictly in order would make each wait for another to wake up: a convoy. So a
//! running thread enters whenever the state allows, and a leaver only wakes the first waiter, to
//! try again. Once [`Fairness`] says that it is due a hand-off, the leaver enters on its behalf, in
//! the same atomic step as leaving.
//!
//! | Flag | Meaning |
//! | --- | --- |
//! | `QUEUED` | The queue has a waiter. |
//! | `WAKING` | The first waiter has been told to try again, and has not yet answered. |
//!
//! Invariants, whenever the queue is unlocked:
//!
//! 1. The flags are true to the queue. They change only in [`Gate::serve`], under its lock.
//! 2. If the state admits the first waiter, that waiter is woken. Leavers keep this by calling
//!    `serve` unless it is woken already, and waiters by calling it when they join or leave.
//!
//! Entering acquires and leaving releases. Every write to the word is a read-modify-write, so an
//! entry sees all earlier exits. A hand-off acquires for the waiter, whose semaphore passes it on.

use crate::blocking::deadline::Deadline;
use crate::blocking::fairness::{EXITS_PER_LOOK, Fairness};
use crate::blocking::lock::{Lock, Locked};
use crate::blocking::ring::{NoUnwind, Node, Ring};
use crate::blocking::spin::{Kind, SpinWait, TICK};
use crate::blocking::waiter::{CHOSEN, Chosen, Waiter};
use crate::sys::atomic::AtomicU32;
use crate::sys::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sys::{self, const_fn};

const QUEUED: u32 = 1 << 31;
const WAKING: u32 = 1 << 30;
/// The bits that belong to the gate's user.
pub(super) const STATE: u32 = WAKING - 1;

/// The status that the first waiter should try again.
const RETRY: u32 = CHOSEN << 1;

/// Gives the state that follows a given one, or `None` if the step is not possible there.
pub(super) type Step = fn(u32) -> Option<u32>;

struct Request {
    entry: Step,
    /// False for the first waiter when it goes back to the front after trying in vain.
    is_new: bool,
    /// When it joined, by [`sys::micros`].
    since: u64,
}

struct Queue {
    waiters: Ring<Waiter<Request>>,
    fairness: Fairness,
}

pub(super) struct Gate {
    word: AtomicU32,
    /// A tick for each exit past a queue. Racing leavers may count as one.
    exits: AtomicU32,
    queue: Lock<Queue>,
}

impl Gate {
    const_fn! {
        pub(super) fn new(state: u32) -> Self {
            Self {
                word: AtomicU32::new(state),
                exits: AtomicU32::new(0),
                queue: Lock::new(Queue { waiters: Ring::new(), fairness: Fairness::FRESH }),
            }
        }
    }

    /// For read-modify-writes that keep the flags, and that can admit no waiter.
    #[inline]
    pub(super) fn word(&self) -> &AtomicU32 {
        &self.word
    }

    #[inline]
    pub(super) fn state(&self) -> u32 {
        self.word.load(Relaxed) & STATE
    }

    #[inline]
    pub(super) fn try_enter(&self, entry: Step) -> bool {
        self.word.fetch_update(Acquire, Relaxed, |word| apply(entry, word)).is_ok()
    }

    /// Returns whether the thread entered before the deadline.
    #[cold]
    pub(super) fn enter_contended(&self, entry: Step, deadline: Deadline) -> bool {
        let mut spin_wait = SpinWait::new(Kind::Change, deadline).watching(&self.exits);
        while spin_wait.pause() {
            if self.try_enter(entry) {
                return true;
            }
        }
        !deadline.has_passed() && self.wait_in_queue(entry, spin_wait)
    }

    fn wait_in_queue<'a>(&'a self, entry: Step, mut spin_wait: SpinWait<'a>) -> bool {
        let deadline = spin_wait.deadline();
        let since = sys::micros();
        let mut queue = self.queue.lock();
        let mut is_new = true;
        loop {
            // A semaphore's status cannot be taken back, so each round has a record of its own.
            let waiter = Waiter::new(Request { entry, is_new, since });
            let linked = NoUnwind;
            // SAFETY: the round ends only when the record has withdrawn or has been signalled.
            let node = unsafe { Node::new(&waiter) };
            queue.waiters.insert_by_key(node, |waiter| waiter.is_new);
            let is_first = queue.waiters.front() == Some(node);
            self.serve(queue, Some, is_first);

            if waiter.semaphore.wait(CHOSEN | RETRY, &mut spin_wait) == Some(RETRY) {
                spin_wait = SpinWait::new(Kind::Change, deadline).watching(&self.exits);
                while entry(self.state()).is_none()
                    && waiter.semaphore.status() == RETRY
                    && spin_wait.pause()
                {}
            }
            if waiter.semaphore.status() & CHOSEN != 0 {
                linked.finish();
                return true;
            }

            queue = self.queue.lock();
            let is_first = queue.waiters.front() == Some(node);
            if !Waiter::withdraw(node, &mut queue.waiters) {
                drop(queue);
                waiter.await_signal();
                linked.finish();
                return true;
            }
            linked.finish();
            let entered = self.try_enter(entry);
            if entered || deadline.has_passed() {
                self.serve(queue, Some, is_first);
                return entered;
            }
            is_new = false;
        }
    }

    /// Returns `false`, having changed nothing, if `exit` is not possible.
    #[inline]
    pub(super) fn leave(&self, exit: Step) -> bool {
        let unnoticed = |word| {
            if word & QUEUED == 0 {
                exit(word)
            } else if self.count_exit() && word & WAKING != 0 {
                apply(exit, word)
            } else {
                None
            }
        };
        self.word.fetch_update(Release, Relaxed, unnoticed).is_ok() || self.leave_and_serve(exit)
    }

    /// Counts an exit, and returns whether it may do without a look at the clock.
    #[inline]
    fn count_exit(&self) -> bool {
        let exits = self.exits.load(Relaxed).wrapping_add(TICK);
        self.exits.store(exits, Relaxed);
        !(exits / TICK).is_multiple_of(EXITS_PER_LOOK)
    }

    #[cold]
    fn leave_and_serve(&self, exit: Step) -> bool {
        self.serve(self.queue.lock(), exit, false)
    }

    /// Takes `step`, restores the invariants and unlocks the queue. Returns `false`, having changed
    /// nothing, if the step is not possible. `first_changed` says that `WAKING` is out of date.
    fn serve(&self, mut queue: Locked<'_, Queue>, step: Step, first_changed: bool) -> bool {
        let now = sys::micros();
        let overdue =
            queue.waiters.front().is_some_and(|first| queue.fairness.is_due(first.since, now));
        let (mut admitted, mut wake) = (0, false);
        let update = self.word.fetch_update(AcqRel, Relaxed, |word| {
            let mut state = step(word & STATE)?;
            (admitted, wake) = (0, false);
            for waiter in queue.waiters.iter() {
                let next = (waiter.entry)(state);
                if let (true, Some(next)) = (overdue, next) {
                    state = next;
                    admitted += 1;
                    continue;
                }
                let was_woken = word & WAKING != 0 && !first_changed && admitted == 0;
                wake = next.is_some() && !was_woken;
                return Some(state | QUEUED | if wake || was_woken { WAKING } else { 0 });
            }
            Some(state)
        });
        if update.is_err() {
            return false;
        }
        if admitted > 0 {
            queue.fairness = Fairness::charged_in_full(now);
        }
        let chosen = Chosen::from_front(&mut queue.waiters, admitted);
        let wake = queue.waiters.front().filter(|_| wake).map(|first| first.signal(RETRY));
        drop(queue);
        drop((chosen, wake));
        true
    }
}

/// Takes a step on the word's state, and keeps its flags.
#[inline]
fn apply(step: Step, word: u32) -> Option<u32> {
    step(word & STATE).map(|state| state | (word & !STATE))
}
