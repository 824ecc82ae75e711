//! Hoare's `wait` and `signal`, step for step as the textbook builds them from semaphores.
//!
//! Both return inside the monitor, whatever the outcome.

use std::mem;
use std::time::Duration;

use super::Refusal;
use super::condition_queue::{ConditionQueue, Expiry, InMonitor, Sleeper};
use super::exit::Exit;
use super::occupancy::{Occupancy, Turn};
use super::waiter::{Errand, GRANTED, ORPHANED, SPOILED, VERDICT};
use crate::blocking::deadline::Deadline;
use crate::blocking::patience::Patience;
use crate::blocking::ring::{NoUnwind, Node, Ring};
use crate::sys::thread;

/// How often a waiter that has timed out asks whether it must still linger.
const LINGER: Duration = Duration::from_millis(1);

impl Occupancy<'_> {
    /// Returns whether the thread was signalled before the deadline.
    pub(crate) fn wait(
        &mut self,
        queue: &ConditionQueue,
        rank: i64,
        deadline: Deadline,
    ) -> Result<bool, Refusal> {
        if self.monitor.is_poisoned() {
            return Err(Refusal::Poisoned);
        }
        let timed = deadline.instant().is_some();
        let patience = self.monitor.patience(deadline).for_a_signal();
        let turn = Turn::new(patience.is_spent());
        // SAFETY: both are borrowed for the whole of this call.
        let sleeper = unsafe { Sleeper::new(turn, self.monitor, queue, rank, timed) };
        // SAFETY: it is out of both rings, with its verdict, before `linked` is finished.
        let node = unsafe { Node::new(&sleeper) };

        queue.push(node)?; // x-count++
        let linked = NoUnwind;
        self.suspended().push_back(node);
        self.monitor.leave(mem::take(&mut self.next), Exit::Changed);
        let news = sleep(queue, node, patience); // wait(x-sem)
        if news & GRANTED != 0 {
            self.resume(&sleeper.turn);
        } else {
            let entered = self.monitor.hold(Errand::ENTRY_DESPITE_POISON, Deadline::NEVER);
            assert!(matches!(entered, Ok(true)), "a plain entry that ignores poison succeeds");
        }
        self.suspended().remove(node);
        linked.finish();

        if news & ORPHANED != 0 {
            return Err(Refusal::ConditionDropped);
        }
        if news & SPOILED != 0 {
            return Err(Refusal::Poisoned);
        }
        self.check_poison().map(|()| news & GRANTED != 0)
    }

    /// Signals the first waiter among the first `arrivals`, and returns whether there was one.
    pub(crate) fn signal(
        &mut self,
        queue: &ConditionQueue,
        arrivals: u64,
    ) -> Result<bool, Refusal> {
        let Some(waiter) = queue.pop(self.monitor, arrivals)? else { return Ok(false) };
        let mut patience = self.monitor.patience(Deadline::NEVER).for_a_signal().without_learning();
        if waiter.expects_long_wait {
            // Wake-ups are rare here, so saving this one is not worth the CPU.
            patience.give_up();
        }
        let turn = Turn::new(false);
        let linked = NoUnwind;
        // SAFETY: whoever takes the turn out of `next` signals it, which is awaited below.
        self.next.push_back(unsafe { Node::new(&turn) }); // next-count++
        drop(self.monitor.pass(waiter, mem::take(&mut self.next))); // signal(x-sem)
        turn.semaphore.wait(GRANTED, &mut patience); // wait(next)
        linked.finish();
        self.resume(&turn);
        self.check_poison().map(|()| true)
    }

    fn resume(&mut self, turn: &Turn) {
        self.monitor.claim();
        self.next = turn.next.take();
    }

    /// A thread that is already unwinding carries on, since a second panic would abort.
    fn check_poison(&self) -> Result<(), Refusal> {
        let poisoned = self.monitor.is_poisoned() && !thread::panicking();
        if poisoned { Err(Refusal::Poisoned) } else { Ok(()) }
    }

    fn suspended(&mut self) -> &mut Ring<Sleeper, InMonitor> {
        // SAFETY: this thread is inside (invariant 1), and the borrow ends before it leaves.
        unsafe { &mut *self.monitor.suspended.for_writing() }
    }
}

/// Returns the sleeper's verdict, or no news if it timed out. Either way it has left the queue.
fn sleep(queue: &ConditionQueue, sleeper: Node<Sleeper>, mut patience: Patience<'_>) -> u32 {
    loop {
        if let Some(news) = sleeper.turn.semaphore.wait(VERDICT, &mut patience) {
            return news;
        }
        let deadline = match queue.expire(sleeper) {
            Expiry::Withdrawn => return 0,
            Expiry::Lingering => Deadline::after(LINGER),
            Expiry::TooLate => Deadline::NEVER,
        };
        patience = Patience::new(deadline).without_learning();
        patience.give_up();
    }
}
