//! Finding threads that wait for each other's monitors.
//!
//! A thread that parks in a monitor with no time limit cannot go on before the holder leaves,
//! whether it waits for entry, for a guard, on a condition or in `next`. It says so in the table of
//! waits, and follows the chain from that holder. A chain that comes back to it is a deadlock, for
//! these reasons:
//!
//! 1. While the table is locked, a thread that is listed cannot strike itself off. So it runs no
//!    guard or body, and leaves no monitor.
//! 2. Only a thread that holds a monitor is ever its `owner`, and it said so before it was listed.
//!    A monitor that is being handed over has no owner, which ends the chain.
//! 3. A status that spares a waiter from entering comes only from a holder. One from an earlier
//!    holder was given before the present one was listed, so it is seen, and ends the chain.
//!
//! A cycle is closed by a member going to sleep, so nobody has to poll.

use super::report::Cycle;
use super::waits::{self, Key, Sleep, Waits};
use crate::blocking::semaphore::Semaphore;
use crate::sys;
use crate::watch::facts::Parked;

/// Runs `sleep`, which only waits on the thread's semaphore. Returns `None`, as a timeout does, if
/// this thread is to give up and break a cycle.
pub(crate) fn parked(parked: Parked<'_>, sleep: impl FnOnce() -> Option<u32>) -> Option<u32> {
    let thread = sys::thread_id().get();
    let mut waits = waits::lock();
    let Some((key, _)) = waits.innermost(thread) else {
        drop(waits);
        return sleep();
    };
    let wait = waits.get(key);
    // SAFETY: it is taken out of the table below, and `sleep` does not unwind.
    (wait.sleep, wait.cycle) = (Some(unsafe { Sleep::new(&parked) }), None);
    if let Some(members) = waits.cycle_through(key) {
        waits.break_cycle(members);
    }
    drop(waits);

    let status = sleep();

    let mut waits = waits::lock();
    let wait = waits.get(key);
    wait.sleep = None;
    status.filter(|_| wait.cycle.is_none())
}

impl Waits {
    fn parked(&self, key: Key) -> Option<&Parked<'_>> {
        self.0[&key].sleep.as_ref().map(Sleep::parked)
    }

    /// The waits of a cycle, from `start` on, each for the thread of the next.
    fn cycle_through(&self, start: Key) -> Option<Vec<Key>> {
        let mut members = Vec::new();
        let mut key = start;
        // A longer chain has run into a cycle that no member was free to break.
        while members.len() < self.0.len() {
            let parked = self.parked(key)?;
            let (next, _) = self.innermost(parked.owner.id())?;
            if parked.semaphore.status() & parked.wanted != 0 {
                return None;
            }
            members.push(key);
            key = next;
            if key == start {
                return Some(members);
            }
        }
        None
    }

    /// Wakes the first member that is free to give up.
    fn break_cycle(&mut self, mut members: Vec<Key>) {
        let victim = members.iter().enumerate().find_map(|(index, &key)| {
            let parked = self.parked(key)?;
            Some((index, parked.semaphore, parked.nudge?))
        });
        let Some((index, semaphore, nudge)) = victim else { return };
        // SAFETY: the thread cannot return while the table is locked.
        drop(unsafe { Semaphore::signal(semaphore, nudge) });
        members.rotate_left(index);
        let cycle = Cycle::new(members.iter().map(|key| self.0[key].blocked.clone()).collect());
        self.get(members[0]).cycle = Some(cycle);
    }
}
