//! Entering several monitors at once.
//!
//! They are taken in order of address, which rules out deadlock between such regions. While its
//! guard is false, the waiter stands in every line and holds nothing. A thread that leaves one of
//! the monitors borrows the others to test the guard, and when one is busy it lets the waiter find
//! out for itself. That is done once for each change. Otherwise the entries and exits of waiters
//! that are finding out would wake the others, for ever.

use std::time::Duration;
use std::{iter, mem, ptr};

use super::exit::Exit;
use super::line::{Line, Place};
use super::waiter::{Errand, GRANTED, RETRY, VERDICT, Waiter};
use super::{CHANGED, HELD, Occupancy, POISONED, RawMonitor, Refusal, UNTESTED};
use crate::blocking::deadline::Deadline;
use crate::blocking::patience::Patience;
use crate::blocking::ring::{NoUnwind, Node};
use crate::sys;
use crate::sys::atomic::Ordering::Relaxed;

/// How long a thread first keeps some monitors while it waits to enter another. It must keep them
/// for a while, or it might never find all of them free at once; it must not keep them for ever,
/// or one long stay would shut everybody out of the rest.
const FIRST_GRIP: Duration = Duration::from_millis(4);

/// Waits until the errand's guard holds with this thread inside all the `monitors`, which are
/// distinct and sorted by address.
pub(crate) fn enter_several<'a, const N: usize>(
    monitors: &[&'a RawMonitor; N],
    errand: Errand<'_>,
    deadline: Deadline,
) -> Result<[Occupancy<'a>; N], Refusal> {
    let mut patience = monitors[0].patience(deadline);
    let mut joined_at = None;
    let mut handed_back = false;
    loop {
        if !mem::take(&mut handed_back) {
            hold_all(monitors, errand.despite_poison, deadline)?;
        }
        match errand.test() {
            Ok(true) => break,
            Ok(false) if patience.is_spent() => {
                let since = *joined_at.get_or_insert_with(sys::micros);
                handed_back = wait_in_lines(monitors, errand, since, &mut patience)?;
            }
            Ok(false) => {
                release_all(monitors.iter().copied(), Exit::Unchanged);
                patience.pause();
            }
            Err(payload) => {
                release_all(monitors.iter().copied(), Exit::Unchanged);
                return Err(Refusal::Panicked(payload));
            }
        }
    }
    // SAFETY: the loop ends only with every monitor held by this thread.
    Ok(monitors.map(|monitor| unsafe { Occupancy::new(monitor) }))
}

fn hold_all(
    monitors: &[&RawMonitor],
    despite_poison: bool,
    deadline: Deadline,
) -> Result<(), Refusal> {
    let entry = if despite_poison { Errand::ENTRY_DESPITE_POISON } else { Errand::ENTRY };
    let mut grip = FIRST_GRIP;
    let mut held = 0;
    while let Some(monitor) = monitors.get(held) {
        let limit = || if held == 0 { deadline } else { deadline.min(Deadline::after(grip)) };
        if !monitor.try_hold(HELD | POISONED)
            && let Err(refusal) = monitor.hold(entry, limit())
        {
            release_all(monitors[..held].iter().copied(), Exit::Unchanged);
            if held == 0 || !matches!(refusal, Refusal::TimedOut) {
                return Err(refusal);
            }
            // Wait out the long stay empty-handed, then start again with a longer grip.
            monitor.hold(entry, deadline)?;
            monitor.release(Exit::Unchanged);
            grip = if sys::is_modelled() { Duration::MAX } else { grip.saturating_mul(2) };
            held = 0;
        } else {
            held += 1;
        }
    }
    Ok(())
}

fn release_all<'a>(monitors: impl Iterator<Item = &'a RawMonitor>, exit: Exit) {
    monitors.for_each(|monitor| monitor.release(exit));
}

/// Joins every line, releases the monitors and sleeps. Returns whether they were handed back.
fn wait_in_lines<const N: usize>(
    monitors: &[&RawMonitor; N],
    errand: Errand<'_>,
    since: u64,
    patience: &mut Patience<'_>,
) -> Result<bool, Refusal> {
    let waiter = Waiter::new(errand, monitors);
    // SAFETY: the places leave their lines before this function returns.
    let places = monitors.map(|_| unsafe { Place::new(&waiter, since) });
    // SAFETY: likewise, and `linked` rules out unwinding until then.
    let places = places.each_ref().map(|place| unsafe { Node::new(place) });

    let linked = NoUnwind;
    for (monitor, place) in monitors.iter().zip(places) {
        let joined = monitor.join(&mut monitor.lock_line(), place, true);
        assert!(joined, "a monitor that is held and not poisoned can be waited for");
    }
    release_all(monitors.iter().copied(), Exit::Unchanged);
    let timed_out = waiter.semaphore.wait(RETRY | VERDICT, patience).is_none();
    // News is only given under a line's lock, so there is no more of it after this.
    for (monitor, place) in monitors.iter().zip(places) {
        monitor.withdraw(place);
    }
    linked.finish();

    let news = waiter.semaphore.news();
    if news & GRANTED != 0 {
        for monitor in monitors {
            monitor.receive(&waiter);
        }
        return Ok(true);
    }
    waiter.refusal(news).or(timed_out.then_some(Refusal::TimedOut)).map_or(Ok(false), Err)
}

#[derive(PartialEq)]
pub(super) enum Trial {
    /// The guard holds, the waiter is overdue, and its other monitors are held on its behalf.
    AllHeld,
    /// Nothing more is owed to the waiter.
    Settled,
}

impl RawMonitor {
    /// Sees to a waiter that needs other monitors too. This thread holds this monitor and its line.
    ///
    /// Such a waiter is never the one wake-up in flight: it may not get as far as this monitor.
    pub(super) fn try_several(
        &self,
        line: &Line,
        place: Node<Place>,
        is_owed: impl Fn() -> bool,
    ) -> Trial {
        self.mark_if_changed(line);
        let waiter = place.waiter;
        let news = waiter.semaphore.news();
        let is_told = news & RETRY != 0;
        let worth_testing = if is_told { is_owed() } else { place.unsettled.take() };
        if news & VERDICT != 0 || !worth_testing {
            return Trial::Settled;
        }
        let others = waiter.several.iter().copied().filter(|&other| !ptr::eq(other, self));
        for (held, other) in others.clone().enumerate() {
            if !other.try_hold(HELD | POISONED) {
                release_all(others.take(held), Exit::Borrowed);
                if !is_told && !other.test_line_later() {
                    drop(waiter.tell(RETRY));
                }
                return Trial::Settled;
            }
        }
        // A verdict given while the others were being borrowed is visible now that all are held.
        let outcome =
            if waiter.semaphore.news() & VERDICT == 0 { waiter.errand.test() } else { Ok(false) };
        let wake = match outcome {
            Ok(true) if is_owed() => {
                others.for_each(RawMonitor::disown);
                return Trial::AllHeld;
            }
            Ok(true) => Some(waiter.tell(RETRY)),
            Ok(false) => None,
            Err(payload) => Some(waiter.tell_of_panic(payload)),
        };
        release_all(others, Exit::Borrowed);
        drop(wake);
        Trial::Settled
    }

    /// Marks the whole line, because a pass over it may stop early.
    fn mark_if_changed(&self, line: &Line) {
        if self.mutex.load(Relaxed) & CHANGED != 0 {
            self.mutex.fetch_and(!CHANGED, Relaxed);
            for place in iter::successors(line.first_head(), |&head| line.head_after(head)) {
                place.unsettled.set(true);
            }
        }
    }

    /// If this thread is inside and has yet to leave, makes sure that it tests the line when it
    /// does. This spares waiters a wake-up each time a region leaves its variables one by one.
    fn test_line_later(&self) -> bool {
        // A line that this thread has locked is one that it is already testing.
        if !self.is_mine() || !self.line_lock.try_lock() {
            return false;
        }
        self.mutex.fetch_or(UNTESTED | CHANGED, Relaxed);
        // SAFETY: locked just above.
        unsafe { self.line_lock.unlock() };
        true
    }
}
