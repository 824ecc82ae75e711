//! Leaving: the textbook's `if next-count > 0 then signal(next) else signal(mutex)`.
//!
//! Signalling `mutex` is where guards are tested. The thread that leaves looks for the oldest thread
//! that can proceed ([`threads`]) and the oldest task ([`tasks`]). A thread never waits for a
//! task, which may never run. So a hand-off to a thread puts the tasks off until a later exit.

mod leaver;
mod next;
mod several;
mod tasks;
mod threads;

pub(super) use self::leaver::Leaver;
use self::threads::{Finding, Scan};
use super::queue::{Entry, Owner, Queue};
use super::waiter::{Waiter, status};
use super::word::{self, EXIT, HELD, QUEUED, TASKS, TASKS_UNTESTED, UNTESTED, URGENT, WAKING};
use super::{RawMonitor, Refusal};
use crate::blocking::fairness::EXITS_PER_LOOK;
use crate::blocking::ring::{Node, Ring};
use crate::sys;
use crate::sys::atomic::Ordering::{Relaxed, Release};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    /// The state may have changed.
    Changed,
    /// Only a guard was tested.
    Unchanged,
    /// Only guards were tested, by a thread with other things to do. It runs no bodies.
    Passing,
    /// Only a guard was tested, and this thread has nothing better to do than help others.
    Blocked,
}

impl Exit {
    fn applied_to(self, word: u32) -> u32 {
        if self == Self::Changed { word::after_change(word) } else { word }
    }

    /// While a wake-up is in flight, looks come after 1, 2, 4, ... exits, so that long sections do
    /// not stretch the bound on waiting and short ones do not pay for the clock.
    fn looks_at_threads(self, word: u32) -> bool {
        if word & WAKING == 0 {
            return word & UNTESTED != 0;
        }
        let is_time =
            word & URGENT != 0 || word::overtakes(word).is_power_of_two() || is_round(word);
        self == Self::Blocked || (self == Self::Changed && is_time)
    }

    fn looks_at_woken_tasks(self, word: u32) -> bool {
        self == Self::Changed && word & TASKS != 0 && is_round(word)
    }

    fn looks_at_queue(self, word: u32) -> bool {
        self.looks_at_threads(word) || word & TASKS_UNTESTED != 0 || self.looks_at_woken_tasks(word)
    }
}

fn is_round(word: u32) -> bool {
    word::overtakes(word).is_multiple_of(EXITS_PER_LOOK)
}

impl RawMonitor {
    /// Frees the monitor, which this thread holds, unless somebody is in the queue.
    #[inline]
    pub(super) fn try_release(&self) -> bool {
        self.owner.clear();
        if self.mutex.load(Relaxed) & QUEUED != 0 {
            return false;
        }
        // An addition is cheaper than a compare-and-swap, but a waiter may have joined meanwhile.
        if self.mutex.fetch_add(EXIT - HELD, Release) & QUEUED != 0 {
            self.serve_if_free(Exit::Unchanged);
        }
        true
    }

    /// Invariants 3 and 6. If another thread has entered, the queue is its duty.
    #[cold]
    pub(super) fn serve_if_free(&self, exit: Exit) {
        if self.try_hold(HELD) {
            self.release(exit);
        }
    }

    /// Gives up the monitor, which this thread holds, with no signaller waiting to resume.
    #[inline(never)]
    pub(super) fn release(&self, exit: Exit) {
        if !self.try_free(exit) {
            self.serve_queue_and_wake(exit);
        }
    }

    #[inline(never)]
    fn serve_queue_and_wake(&self, exit: Exit) {
        self.serve_queue(exit, &mut Leaver::default());
    }

    pub(super) fn release_with(&self, exit: Exit, leaver: &mut Leaver) {
        if !self.try_free(exit) {
            self.serve_queue(exit, leaver);
        }
    }

    /// Gives up the monitor, which this thread holds, to the first of `next` or else to the queue.
    pub(super) fn leave(&self, mut next: Ring<Waiter>, exit: Exit, leaver: &mut Leaver) {
        match next.pop_front() {
            Some(signaller) => self.leave_to(signaller, next, leaver),
            None => self.release_with(exit, leaver),
        }
    }

    /// Gives up the monitor, which this thread holds, to `first` and then to `next`.
    pub(super) fn leave_to(&self, first: Node<Waiter>, next: Ring<Waiter>, leaver: &mut Leaver) {
        if self.run_on(first, next, leaver) {
            self.release_with(Exit::Changed, leaver);
        }
    }

    /// Frees the monitor, unless this exit has to look at the queue.
    #[inline]
    fn try_free(&self, exit: Exit) -> bool {
        self.owner.clear();
        let free = |word| {
            let word = exit.applied_to(word);
            (!exit.looks_at_queue(word)).then_some(word & !HELD)
        };
        self.mutex.fetch_update(Release, Relaxed, free).is_ok()
    }

    fn serve_queue(&self, exit: Exit, leaver: &mut Leaver) {
        self.owner.set();
        let mut has_run_body = false;
        loop {
            let mut queue = self.lock_queue();
            // While this thread has both locks, others can only clear the poison.
            let before = self.mutex.load(Relaxed);
            let mut word =
                if has_run_body { word::after_change(before) } else { exit.applied_to(before) };
            let finding = if has_run_body || exit.looks_at_threads(word) {
                Scan::new(self, exit, &mut word, leaver).find(&mut queue)
            } else {
                Finding::NotSought
            };
            let Some((entry, waiter)) = finding.successor(exit, leaver) else {
                self.serve_tasks(&mut queue, word, exit.looks_at_woken_tasks(word), leaver);
                word = finding.conclude(&mut queue, word, leaver);
                self.owner.clear();
                return self.replace_word(before, queue.describe(word & !(HELD | TASKS_UNTESTED)));
            };
            // Invariant 4. The rest of the queue has not been tested, whatever comes next.
            queue.remove(entry);
            self.replace_word(before, queue.describe(word | UNTESTED));
            if let Finding::Due(_) = finding {
                waiter.granted_at.set(Some(sys::micros()));
            }
            if waiter.body.is_none() || exit == Exit::Passing || !leaver.may_run_body() {
                self.owner.set_in_transit();
                return leaver.wake_later(waiter.signal(status::GRANTED));
            }
            drop(queue);
            if !self.run_on(waiter, Ring::new(), leaver) {
                return;
            }
            has_run_body = true;
        }
    }

    /// Changes the word from `before` to `after`, but for what has happened to its poison.
    fn replace_word(&self, before: u32, after: u32) {
        self.mutex.fetch_add(after.wrapping_sub(before), Release);
    }

    /// Takes a waiter out of the queue, to be told why it cannot have the monitor.
    pub(super) fn refuse(
        queue: &mut Queue<'_>,
        entry: Node<Entry>,
        why: Refusal,
        leaver: &mut Leaver,
    ) {
        queue.remove(entry);
        match (&entry.owner, why) {
            (&Owner::Thread(waiter), Refusal::Panicked(payload)) => {
                leaver.wake_later(waiter.signal_panic(payload));
            }
            (&Owner::Thread(waiter), _) => leaver.wake_later(waiter.signal(status::POISONED)),
            (Owner::Task(task), why) => {
                task.refusal.set(Some(why));
                if let Some(waker) = task.record().take_waker(false) {
                    leaver.tasks.push(waker);
                }
            }
        }
    }
}
