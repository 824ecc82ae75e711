//! A task's way in. Every poll tries to enter, and the queue only decides when to ask for one.

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomPinned;
use std::mem::{self, ManuallyDrop};
use std::ptr;
use std::task::{Poll, Waker};
use std::time::Duration;

use super::enter::Attempt;
use super::exit::Exit;
use super::queue::{Entry, Owner, Precedence, Task};
use super::word::{GIVE_WAY, HELD, POISONED, TASKS_UNTESTED};
use super::{Guard, Held, RawMonitor, Refusal};
use crate::blocking::backstop;
use crate::blocking::deadline::Deadline;
use crate::blocking::ring::Node;
use crate::blocking::spin::Backoff;
use crate::blocking::wakers::Wakers;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::{self, thread};

/// How long new tasks yield to an overdue one that has shown that it is being polled.
const PRECEDENCE_MICROS: u64 = 2_000;
/// Only the holder keeps the queue locked for long. If it waits this long, it waits for itself.
const RELOCK: Duration = Duration::from_secs(5);

/// The part of a future that stands in the queue.
///
/// It has no drop glue, since most futures never use it. One that is used is to be given to
/// [`RawMonitor::cancel`], and then [cleared](Self::clear).
#[derive(Default)]
pub(crate) struct TaskWaiter {
    entry: ManuallyDrop<UnsafeCell<Option<Entry>>>,
    /// Whether the queue or the backstop may know the entry.
    is_listed: Cell<bool>,
    /// Wakers that fell out of use inside the monitor, kept until the future goes (invariant 8).
    spare: ManuallyDrop<[Cell<Option<Waker>>; 2]>,
    is_used: Cell<bool>,
    _pinned: PhantomPinned,
}

// SAFETY: the entry is made to be used by any thread that has locked the queue, and the rest is `Send`.
unsafe impl Send for TaskWaiter {}

impl TaskWaiter {
    #[inline]
    pub(crate) fn is_used(&self) -> bool {
        self.is_used.get()
    }

    /// Makes ready to wait for `guard` in `monitor`.
    ///
    /// # Safety
    ///
    /// It is not used yet, and will be used with no other monitor. Until it is cleared, which may be
    /// never and only follows [`RawMonitor::cancel`], it and `guard` stay where they are, and `guard`
    /// can be tested against the monitor, even once that has moved.
    #[inline]
    pub(crate) unsafe fn prepare(&self, monitor: &RawMonitor, guard: Guard<'_>) {
        let owner = Owner::Task(Task::new(ptr::from_ref(monitor).addr()));
        // SAFETY: by the contract.
        let entry = unsafe { Entry::new(owner, guard, Entry::NOT_YET) };
        // SAFETY: there is no entry yet, so nothing refers to one.
        unsafe { self.entry.get().write(Some(entry)) };
        self.is_used.set(true);
    }

    #[inline(never)]
    pub(crate) fn clear(&mut self) {
        debug_assert!(!self.is_listed.get(), "the waiter has been cancelled");
        *self.entry.get_mut() = None;
        *self.spare = Default::default();
    }

    #[inline]
    fn entry(&self) -> (Node<Entry>, &Task) {
        // SAFETY: only `prepare` writes it through a shared borrow, before any reference to it is made.
        let entry = unsafe { &*self.entry.get() }.as_ref().expect("the waiter has been prepared");
        // SAFETY: by the contract of `prepare`.
        (unsafe { Node::new(entry) }, entry.task().expect("the entry is a task's"))
    }
}

/// What came of trying to join the queue.
enum Joining {
    /// With the waker that the task had before.
    Joined(Option<Waker>),
    /// The monitor is free, or poisoned, by now.
    Retry(Waker),
    Refused(Refusal, Waker),
}

impl RawMonitor {
    /// Whether a task that has not queued yet is to yield, for the sake of one that is overdue.
    #[inline]
    pub(crate) fn should_give_way(&self) -> bool {
        self.mutex.load(Relaxed) & GIVE_WAY != 0 && !self.is_mine() && self.has_precedence()
    }

    #[cold]
    fn has_precedence(&self) -> bool {
        let mut queue = self.lock_queue();
        for entry in queue.woken_tasks() {
            let precedence = &entry.task().expect("only tasks stand among the woken").precedence;
            match precedence.get() {
                Precedence::Yields(0) => precedence.set(Precedence::Spent),
                Precedence::Yields(left) => {
                    precedence.set(Precedence::Yields(left - 1));
                    return true;
                }
                Precedence::Due => {
                    precedence.set(Precedence::Since(sys::micros()));
                    return true;
                }
                Precedence::Since(since) if sys::micros() < since + PRECEDENCE_MICROS => {
                    return true;
                }
                // The time may have passed with the executor's thread off its core.
                Precedence::Since(since) => {
                    precedence.set(Precedence::BRIEF);
                    queue.charge(since);
                    return true;
                }
                _ => {}
            }
        }
        self.mutex.fetch_and(!GIVE_WAY, Relaxed);
        false
    }

    /// Enters with the task's guard true, or arranges for `waker` to be woken when that may be
    /// possible. The task has been prepared for this monitor.
    #[inline(never)]
    pub(crate) fn poll_enter(
        &self,
        task: &TaskWaiter,
        waker: &Waker,
    ) -> Poll<Result<Held<'_>, Refusal>> {
        let (entry, _) = task.entry();
        // A task that has been woken will most likely get in, and have no use for a clone.
        let mut clone = (!task.is_listed.get()).then(|| waker.clone());
        let refusal = loop {
            let holding = match self.try_enter_briefly(&entry.guard) {
                Ok(Attempt::Ready) => {
                    let (old, refusal) = self.delist(task);
                    if let Some(refusal) = refusal {
                        self.release(Exit::Unchanged);
                        break refusal;
                    }
                    // A future enters only once, so there were no spares before.
                    mem::forget([task.spare[0].replace(old), task.spare[1].replace(clone.take())]);
                    // SAFETY: the attempt has made this thread the holder.
                    return Poll::Ready(Ok(unsafe { Held::new(self) }));
                }
                Ok(Attempt::GuardFalse) => true,
                Ok(Attempt::Busy) => false,
                Err(refusal) => break refusal,
            };
            let joining = clone.take().map(|waker| self.join_as_task(task, waker, holding));
            if holding {
                self.release(Exit::Unchanged);
            }
            match joining {
                None => clone = Some(waker.clone()),
                Some(Joining::Retry(waker)) => clone = Some(waker),
                Some(Joining::Refused(refusal, _waker)) => break refusal,
                Some(Joining::Joined(_old)) => {
                    backstop::prepare();
                    return Poll::Pending;
                }
            }
        };
        self.cancel(task);
        Poll::Ready(Err(refusal))
    }

    /// Takes a task out of the queue, and passes on its wake-up if it has had one.
    #[inline]
    pub(crate) fn cancel(&self, task: &TaskWaiter) {
        if task.is_listed.get() {
            self.cancel_listed(task);
        }
    }

    #[cold]
    fn cancel_listed(&self, task: &TaskWaiter) {
        self.assert_not_in_guard();
        let (waker, _refusal) = self.delist(task);
        if self.mutex.load(Relaxed) & TASKS_UNTESTED != 0 {
            self.serve_if_free(Exit::Passing);
        }
        if let Some(waker) = waker.filter(|_| self.is_mine()) {
            // Waking is how another thread can be made to drop it (invariant 8).
            let mut wakers = Wakers::default();
            wakers.push(waker);
            backstop::wake_elsewhere(&mut wakers);
        }
    }

    #[inline]
    fn try_enter_briefly(&self, guard: &Guard<'_>) -> Result<Attempt, Refusal> {
        if !self.try_hold(HELD) && !self.spin_for_entry()? {
            return Ok(Attempt::Busy);
        }
        // A task has no clock with which to wait out the poison, even while its thread is unwinding.
        let is_poisoned = self.is_poisoned();
        if (!is_poisoned || thread::panicking()) && self.test_or_release(guard)? {
            Ok(Attempt::Ready)
        } else if is_poisoned {
            self.release(Exit::Unchanged);
            Err(Refusal::Poisoned)
        } else {
            Ok(Attempt::GuardFalse)
        }
    }

    /// Spins only for as long as the holder is likely to be about to leave. Returns whether this
    /// thread holds the monitor.
    #[cold]
    fn spin_for_entry(&self) -> Result<bool, Refusal> {
        if self.is_mine() {
            return Err(Refusal::AlreadyInside);
        }
        let mut backoff = Backoff::new(self.tick());
        while backoff.spin() || self.outwait_holder()? {
            backoff.observe(self.tick());
            if !backoff.sees_stampede() && self.try_hold(HELD) {
                return Ok(true);
            }
        }
        self.check_poison().map(|()| false)
    }

    /// Puts a task in its class, unless it is there, and gives it `waker` (invariant 2). `tested`
    /// says that the caller holds the monitor and has just found the guard false.
    fn join_as_task(&self, waiter: &TaskWaiter, waker: Waker, tested: bool) -> Joining {
        let (entry, task) = waiter.entry();
        let mut queue = self.lock_queue();
        if let Some(refusal) = task.take_refusal() {
            return Joining::Refused(refusal, waker);
        }
        if entry.is_woken_task() {
            queue.remove(entry);
        }
        if !entry.is_queued() {
            task.has_lost.set(waiter.is_listed.get());
            queue.insert(entry);
        }
        waiter.is_listed.set(true);
        queue.unthrottle();
        queue.raise(if tested { 0 } else { TASKS_UNTESTED });
        let before = self.mutex.fetch_update(Relaxed, Relaxed, |word| Some(queue.describe(word)));
        let poison = if thread::panicking() { 0 } else { POISONED };
        if before.is_ok_and(|word| word & (HELD | poison) == HELD) {
            Joining::Joined(task.record().register(waker))
        } else {
            // It stays in the queue. If it is chosen meanwhile, no harm is done: it is running.
            Joining::Retry(waker)
        }
    }

    /// Takes a task out of the queue and the backstop's table. Returns what the caller is to drop
    /// outside the monitor: its waker, and the refusal that it has not heard of.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "a call would return the large result through memory")]
    fn delist(&self, waiter: &TaskWaiter) -> (Option<Waker>, Option<Refusal>) {
        if !waiter.is_listed.take() {
            return (None, None);
        }
        let (entry, task) = waiter.entry();
        let mut queue = self.lock_queue();
        if entry.is_queued() {
            queue.remove(entry);
            self.publish(&queue);
        }
        (task.record().deregister(), task.take_refusal())
    }

    /// Guards run with the queue locked, so a future that one of them drops could never leave it.
    /// Unwinding would free it while it is linked.
    fn assert_not_in_guard(&self) {
        if !self.is_mine() || sys::is_modelled() {
            return;
        }
        if !self.queue_lock.try_lock() && !self.queue_lock.lock_contended(Deadline::after(RELOCK)) {
            sys::abort("a guard dropped a future that waits in the guard's own monitor");
        }
        // SAFETY: locked just above.
        unsafe { self.queue_lock.unlock() };
    }
}

impl Task {
    #[inline]
    fn take_refusal(&self) -> Option<Refusal> {
        self.refusal
            .take()
            .filter(|refusal| !matches!(refusal, Refusal::Poisoned) || !thread::panicking())
    }
}
