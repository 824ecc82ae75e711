//! Seeing to a waiter that needs other monitors too.
//!
//! The thread that leaves borrows the others to test the guard, and when one is busy it lets the
//! waiter find out for itself. That is done once for each change. Otherwise the entries and exits of
//! waiters that are finding out would wake the others, for ever.

use std::ptr;

use super::Exit;
use super::threads::Scan;
use crate::blocking::ring::Node;
use crate::raw::RawMonitor;
use crate::raw::queue::{Entry, Queue};
use crate::raw::waiter::status::{FINAL, RETRY};
use crate::raw::word::{CHANGED, HELD, POISONED, UNTESTED};
use crate::sys::atomic::Ordering::Relaxed;

#[derive(PartialEq)]
pub(super) enum Trial {
    /// The guard holds, the waiter is overdue, and its other monitors are held on its behalf.
    AllHeld,
    /// Nothing more is owed to the waiter.
    Settled,
}

impl Scan<'_> {
    /// Such a waiter is never the one wake-up in flight: it may not get as far as this monitor.
    pub(super) fn try_several(
        &mut self,
        queue: &Queue<'_>,
        entry: Node<Entry>,
        is_due: impl Fn() -> bool,
    ) -> Trial {
        // The whole queue is marked, because a pass over it may stop early.
        if *self.word & CHANGED != 0 {
            *self.word &= !CHANGED;
            queue.heads().for_each(|head| head.unsettled.set(true));
        }
        let waiter = entry.thread().expect("a task waits for one monitor");
        let status = waiter.semaphore.status();
        let is_woken = status & RETRY != 0;
        let worth_testing = if is_woken { is_due() } else { entry.unsettled.take() };
        if status & FINAL != 0 || !worth_testing {
            return Trial::Settled;
        }
        let monitor = self.monitor;
        let others = waiter.monitors.iter().copied().filter(|&other| !ptr::eq(other, monitor));
        for (held, other) in others.clone().enumerate() {
            if !other.try_hold(HELD | POISONED) {
                self.give_back(others.take(held));
                if !is_woken && !other.test_queue_later() {
                    self.leaver.wake_later(waiter.signal(RETRY));
                }
                return Trial::Settled;
            }
        }
        // A status given while the others were being borrowed is visible now that all are held.
        let is_waiting = waiter.semaphore.status() & FINAL == 0;
        match if is_waiting { entry.guard.test(monitor) } else { Ok(false) } {
            Ok(true) if is_due() => {
                others.for_each(|other| other.owner.set_in_transit());
                return Trial::AllHeld;
            }
            Ok(true) => self.leaver.wake_later(waiter.signal(RETRY)),
            Ok(false) => {}
            Err(payload) => self.leaver.wake_later(waiter.signal_panic(payload)),
        }
        self.give_back(others);
        Trial::Settled
    }

    fn give_back<'m>(&mut self, borrowed: impl Iterator<Item = &'m RawMonitor>) {
        borrowed.for_each(|other| other.release_with(Exit::Passing, self.leaver));
    }
}

impl RawMonitor {
    /// If this thread is inside and has yet to leave, makes sure that it tests the queue when it
    /// does. This spares waiters a wake-up each time a region leaves its variables one by one.
    fn test_queue_later(&self) -> bool {
        // A queue that this thread has locked is one that it is already testing.
        if !self.is_mine() || !self.queue_lock.try_lock() {
            return false;
        }
        self.mutex.fetch_or(UNTESTED | CHANGED, Relaxed);
        // SAFETY: locked just above.
        unsafe { self.queue_lock.unlock() };
        true
    }
}
