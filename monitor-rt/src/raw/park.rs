//! A thread's time in the queue: joining it, parking, and leaving it.

use std::time::Duration;

use super::RawMonitor;
use super::enter::Request;
use super::exit::{Exit, Leaver};
use super::queue::{Entry, Owner};
use super::waiter::Waiter;
use super::waiter::status::{FINAL, RETRY};
use super::word::{HELD, UNTESTED};
use crate::blocking::deadline::Deadline;
use crate::blocking::ring::{NoUnwind, Node};
use crate::blocking::spin::{Kind, SpinWait};
use crate::sys::atomic::Ordering::Relaxed;
use crate::{sys, watch};

/// How long a thread that is unwinding waits in a poisoned monitor before it gives up. Only other
/// such threads can get in to end its wait, unless the poison is cleared.
const POISON_GRACE: Duration = Duration::from_secs(2);

impl RawMonitor {
    /// Joins the queue, releasing the monitor if `holding`, and parks. Returns the status, or `None`
    /// at the deadline, with the waiter out of the queue again.
    pub(super) fn wait_in_queue(
        &self,
        waiter: &Waiter,
        request: &Request<'_>,
        since: u64,
        holding: bool,
        spin_wait: &mut SpinWait<'_>,
    ) -> Option<u32> {
        // SAFETY: this function returns only once the entry has left the queue and the waiter is
        // owed nothing, and `linked` rules out unwinding until then.
        let node = unsafe { Node::new(waiter) };
        // SAFETY: likewise.
        let entry = unsafe { Entry::new(Owner::Thread(node), request.guard, since) };
        // SAFETY: likewise.
        let entry = unsafe { Node::new(&entry) };
        if !self.join(entry, holding, request.poison_mask()) {
            return Some(RETRY);
        }
        let linked = NoUnwind;
        if holding {
            self.release_with(Exit::Blocked, &mut Leaver::queued());
        }
        let mut status = waiter.park(RETRY | FINAL, spin_wait, !request.guard.is_none());
        if status.is_none_or(|status| status & FINAL == 0) && !self.withdraw(entry) {
            // Whoever took the entry out of the queue owes it a final status, deadline or not.
            status = waiter.park(FINAL, &mut SpinWait::new(Kind::Lock, Deadline::NEVER), false);
        }
        linked.finish();
        status
    }

    /// Puts a thread in the queue, unless the monitor has been released or has `poison` (invariant 2).
    /// `tested` says that the caller holds the monitor and has just found the guard false.
    pub(super) fn join(&self, entry: Node<Entry>, tested: bool, poison: u32) -> bool {
        let mut queue = self.lock_queue();
        queue.insert(entry);
        queue.raise(if tested { 0 } else { UNTESTED });
        let mark = |word| (word & (HELD | poison) == HELD).then(|| queue.describe(word));
        let joined = self.mutex.fetch_update(Relaxed, Relaxed, mark).is_ok();
        if !joined {
            queue.remove(entry);
        }
        joined
    }

    /// Takes the caller's own entry out of the queue. Returns `false` if it was already out.
    pub(super) fn withdraw(&self, entry: Node<Entry>) -> bool {
        let mut queue = self.lock_queue();
        let is_queued = entry.is_queued();
        if is_queued {
            queue.remove(entry);
            self.publish(&queue);
        }
        is_queued
    }

    /// If `waiter` was given a hand-off for being overdue, charges for the time that it took.
    pub(super) fn charge(&self, waiter: &Waiter) {
        if let Some(granted_at) = waiter.granted_at.get() {
            self.lock_queue().charge(granted_at);
        }
    }
}

impl Waiter {
    /// Waits for any of the `wanted` bits and returns the status, or `None` if it gives up: at the
    /// deadline, to break a cycle of waits, or as [`Self::sleep`] says.
    pub(super) fn park(
        &self,
        wanted: u32,
        spin_wait: &mut SpinWait<'_>,
        for_change: bool,
    ) -> Option<u32> {
        if !spin_wait.deadline().is_never() {
            return self.semaphore.wait(wanted, spin_wait);
        }
        let nudge = (wanted & RETRY != 0 && !self.despite_poison).then_some(RETRY);
        let parked = watch::Parked {
            owner: &self.monitor().owner,
            semaphore: &self.semaphore,
            wanted,
            nudge,
        };
        watch::parked(parked, || self.sleep(wanted, spin_wait, for_change))
    }

    /// Waits as [`Self::park`] does, unseen by the search for cycles. `for_change` says that the wait
    /// needs another thread to change the state, and is given up after the poison's grace.
    pub(super) fn sleep(
        &self,
        wanted: u32,
        spin_wait: &mut SpinWait<'_>,
        for_change: bool,
    ) -> Option<u32> {
        // A model checker would let the grace expire at once, and finds deadlocks by itself.
        if !(for_change && self.despite_poison && spin_wait.deadline().is_never())
            || sys::is_modelled()
        {
            return self.semaphore.wait(wanted, spin_wait);
        }
        let is_poisoned = || self.monitors.iter().any(|monitor| monitor.is_poisoned());
        loop {
            let was_poisoned = is_poisoned();
            let status =
                self.semaphore.wait(wanted, &mut SpinWait::none(Deadline::after(POISON_GRACE)));
            if status.is_some() || (was_poisoned && is_poisoned()) {
                return status;
            }
        }
    }
}
