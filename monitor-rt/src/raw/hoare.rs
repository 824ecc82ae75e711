//! Hoare's `wait` and `signal`, step for step as the textbook builds them from semaphores.

use std::slice;
use std::time::Duration;

use super::condition_queue::{ConditionQueue, Expiry};
use super::exit::{Exit, Leaver};
use super::waiter::status::{FINAL, RESUMED, SERVED};
use super::waiter::{Suspended, Thread, Waiter};
use super::{Body, Held, RawMonitor, Refusal, Request};
use crate::blocking::deadline::Deadline;
use crate::blocking::ring::{NoUnwind, Node, Ring};
use crate::blocking::spin::{Kind, SpinWait};
use crate::sys::thread;

/// How often a waiter that has timed out asks whether it must still linger.
const LINGER: Duration = Duration::from_millis(1);

/// How a wait or a signal ended.
pub(crate) struct Resumption<'a> {
    /// The thread is inside again, whatever the outcome, unless others have run its body to the end.
    pub(crate) held: Option<Held<'a>>,
    /// Whether there was a signal.
    pub(crate) outcome: Result<bool, Refusal>,
}

impl<'a> Held<'a> {
    /// # Safety
    ///
    /// Any thread that holds the monitor may run `body`, which is what follows the wait.
    pub(crate) unsafe fn wait(
        self,
        queue: &ConditionQueue,
        rank: i64,
        deadline: Deadline,
        body: Option<&dyn Body>,
    ) -> Resumption<'a> {
        let monitor = self.monitor;
        if let Err(refusal) = monitor.check_poison() {
            return self.unmoved(Err(refusal));
        }
        // SAFETY: both are borrowed for the whole of this call.
        let mut thread = unsafe { Thread::new(slice::from_ref(&monitor), body) };
        thread.timed = !deadline.is_never();
        thread.despite_poison = thread::panicking();
        let waiter = Waiter::new(thread);
        // SAFETY: it is out of every ring, with its status, before `linked` is finished.
        let node = unsafe { Node::new(&waiter) };

        // x-count++
        if let Err(refusal) = monitor.suspend(node, queue, rank) {
            return self.unmoved(Err(refusal));
        }
        let linked = NoUnwind;
        monitor.leave(self.into_parts().1, Exit::Changed, &mut Leaver::queued());
        let spin_wait = monitor.spin_wait(Kind::Signal, deadline).for_a_signal();
        let status = sleep(queue, node, spin_wait); // wait(x-sem)
        let mut resumption = monitor.resume(&waiter, status);
        linked.finish();
        if deadline.is_never() && matches!(resumption.outcome, Ok(false)) {
            resumption.outcome = Err(Refusal::Poisoned);
        }
        resumption
    }

    /// Signals the first waiter among the first `arrivals`.
    ///
    /// # Safety
    ///
    /// Any thread that holds the monitor may run `body`, which is what follows the signal. `queue`
    /// is valid until then.
    pub(crate) unsafe fn signal(
        self,
        queue: *const ConditionQueue,
        arrivals: u64,
        body: Option<&dyn Body>,
    ) -> Resumption<'a> {
        let monitor = self.monitor;
        // SAFETY: by the contract.
        let signalled = match monitor.take_waiter(unsafe { &*queue }, arrivals) {
            Ok(Some(signalled)) => signalled,
            other => return self.unmoved(other.map(|_| false)),
        };
        // SAFETY: both are borrowed for the whole of this call.
        let waiter = Waiter::new(unsafe { Thread::new(slice::from_ref(&monitor), body) });
        let linked = NoUnwind;
        let (_, mut next) = self.into_parts();
        // SAFETY: whoever takes the waiter out of `next` owes it a status, which is awaited below.
        next.push_back(unsafe { Node::new(&waiter) }); // next-count++
        monitor.leave_to(signalled, next, &mut Leaver::queued()); // signal(x-sem)
        let mut spin_wait = monitor.spin_wait(Kind::Resumption, Deadline::NEVER).for_a_signal();
        let status = waiter.park(FINAL, &mut spin_wait, false); // wait(next)
        let resumption = monitor.resume(&waiter, status.expect("a signaller never gives up"));
        linked.finish();
        resumption
    }

    fn unmoved(self, outcome: Result<bool, Refusal>) -> Resumption<'a> {
        Resumption { held: Some(self), outcome }
    }
}

impl RawMonitor {
    /// Puts `waiter` in a condition's queue. This thread holds the monitor.
    pub(super) fn suspend(
        &self,
        waiter: Node<Waiter>,
        queue: &ConditionQueue,
        rank: i64,
    ) -> Result<(), Refusal> {
        queue.push(waiter, rank)?;
        self.with_suspended(|suspended| suspended.push_back(waiter));
        Ok(())
    }

    /// Takes the waiter that is to be signalled out of its queue. This thread holds the monitor.
    pub(super) fn take_waiter(
        &self,
        queue: &ConditionQueue,
        arrivals: u64,
    ) -> Result<Option<Node<Waiter>>, Refusal> {
        let waiter = queue.pop(self, arrivals)?;
        Ok(waiter.inspect(|&waiter| self.with_suspended(|suspended| suspended.remove(waiter))))
    }

    /// Enters for the caller's own `waiter`, which has left a condition's queue without a signal.
    pub(super) fn come_back(&self, waiter: &Waiter) {
        let entered = self.hold(Request::entry_despite_poison(), Deadline::NEVER);
        assert!(entered.is_ok(), "a plain entry that ignores poison succeeds");
        // SAFETY: the handle is used only to unlink the waiter.
        self.with_suspended(|suspended| suspended.remove(unsafe { Node::new(waiter) }));
    }

    /// Acts on the `status` that ended a wait or a signal, which is 0 after a timeout.
    fn resume(&self, waiter: &Waiter, status: u32) -> Resumption<'_> {
        if status & SERVED != 0 {
            return Resumption { held: None, outcome: Ok(true) };
        }
        if status & RESUMED == 0 {
            self.come_back(waiter);
        }
        self.owner.set();
        // SAFETY: this thread has been passed the monitor, or has entered.
        let held = unsafe { Held::with_next(self, waiter.next.take()) };
        let outcome = waiter.refusal(status).map_or_else(|| self.check_poison(), Err);
        held.unmoved(outcome.map(|()| status & RESUMED != 0))
    }

    fn with_suspended(&self, change: impl FnOnce(&mut Ring<Waiter, Suspended>)) {
        // SAFETY: this thread holds the monitor (invariant 1).
        change(unsafe { &mut *self.suspended.for_writing() });
    }
}

/// Returns the waiter's status, or 0 if it gave up. Either way it has left the queue.
fn sleep(queue: &ConditionQueue, waiter: Node<Waiter>, mut spin_wait: SpinWait<'_>) -> u32 {
    let mut may_give_up = true;
    loop {
        if let Some(status) = waiter.park(FINAL, &mut spin_wait, may_give_up) {
            return status;
        }
        let deadline = match queue.expire(waiter) {
            Expiry::Withdrawn => return 0,
            Expiry::Lingering => Deadline::after(LINGER),
            Expiry::TooLate => Deadline::NEVER,
        };
        (spin_wait, may_give_up) = (SpinWait::none(deadline), false);
    }
}
