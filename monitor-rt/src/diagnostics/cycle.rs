//! Finding threads that wait for each other's monitors.
//!
//! A thread that goes to sleep in a monitor's line with no time limit says so in the table of
//! waits, and follows the chain from that monitor's owner. A chain that comes back to it is a
//! deadlock, for these reasons:
//!
//! 1. While the table is locked, a sleeper that is listed cannot strike itself off. So it runs no
//!    guard or body, and leaves no monitor.
//! 2. Only a thread that holds a monitor is ever its `owner`, and it said so before it was listed.
//!    A monitor that is being handed over has no owner, which ends the chain.
//! 3. Only a monitor's holder gives news to its line. News from an earlier holder happened before
//!    the present one was listed, so it is seen, and ends the chain.
//!
//! A cycle is closed by a member going to sleep, so nobody has to poll.

use std::ptr::NonNull;

use super::report::Cycle;
use super::waits::{self, Key, Waits};
use crate::blocking::semaphore::Semaphore;
use crate::sys;
use crate::sys::atomic::AtomicUsize;
use crate::sys::atomic::Ordering::Relaxed;

/// A place in a monitor's line, with no time limit.
#[derive(Clone, Copy)]
pub(crate) struct InLine<'a> {
    /// The id of the thread inside the monitor, or 0.
    pub(crate) owner: &'a AtomicUsize,
    pub(crate) semaphore: &'a Semaphore,
    /// The news that ends the sleep.
    pub(crate) wanted: u32,
    /// News that wakes the thread and does nothing else, if the thread is free to give up.
    pub(crate) nudge: Option<u32>,
}

/// An [`InLine`] in the frame of [`sleep_in_line`], which takes this out of the table to return.
pub(super) struct Sleep(NonNull<InLine<'static>>);

// SAFETY: it stands for a shared reference to atomics and numbers.
unsafe impl Send for Sleep {}

impl Sleep {
    fn place(&self) -> &InLine<'_> {
        // SAFETY: `self` is borrowed from the table, so the frame is still there.
        unsafe { self.0.as_ref() }
    }
}

/// Runs `sleep`, which only waits on the place's semaphore. Returns `None`, as a timeout does, if
/// this thread is to give up and break a cycle.
pub(crate) fn sleep_in_line(place: InLine<'_>, sleep: impl FnOnce() -> Option<u32>) -> Option<u32> {
    let thread = sys::thread_id().get();
    let mut waits = waits::lock();
    let Some((key, _)) = waits.innermost(thread) else {
        drop(waits);
        return sleep();
    };
    let wait = waits.get(key);
    (wait.sleep, wait.cycle) = (Some(Sleep(NonNull::from(&place).cast())), None);
    if let Some(members) = waits.cycle_through(key) {
        waits.break_cycle(members);
    }
    drop(waits);

    let news = sleep();

    let mut waits = waits::lock();
    let wait = waits.get(key);
    wait.sleep = None;
    news.filter(|_| wait.cycle.is_none())
}

impl Waits {
    fn place(&self, key: Key) -> Option<&InLine<'_>> {
        self.0[&key].sleep.as_ref().map(Sleep::place)
    }

    /// The waits of a cycle, from `start` on, each for the thread of the next.
    fn cycle_through(&self, start: Key) -> Option<Vec<Key>> {
        let mut members = Vec::new();
        let mut key = start;
        // A longer chain has run into a cycle that no member was free to break.
        while members.len() < self.0.len() {
            let place = self.place(key)?;
            let (next, _) = self.innermost(place.owner.load(Relaxed))?;
            if place.semaphore.news() & place.wanted != 0 {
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
            let place = self.place(key)?;
            Some((index, place.semaphore, place.nudge?))
        });
        let Some((index, semaphore, nudge)) = victim else { return };
        // SAFETY: the sleeper cannot return while the table is locked.
        drop(unsafe { Semaphore::signal(semaphore, nudge) });
        members.rotate_left(index);
        let cycle = Cycle::new(members.iter().map(|key| self.0[key].blocked.clone()).collect());
        self.get(members[0]).cycle = Some(cycle);
    }
}
