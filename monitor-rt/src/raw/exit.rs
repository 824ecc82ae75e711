//! Leaving: the thread that leaves tests the guards in the line, and acts on the first that holds.
//!
//! It runs that waiter's delegated body, or hands it the monitor if it is overdue, or else frees
//! the monitor and tells it to try again. While that one wake-up is in flight, other exits skip
//! the line, apart from a look at the clock now and then to keep waiting bounded.

use std::cell::LazyCell;
use std::panic::{self, AssertUnwindSafe};

use super::line::{Line, Place};
use super::several::Trial;
use super::waiter::{GRANTED, RETRY, SERVED};
use super::{FLAGS, HELD, QUEUED, RawMonitor, TICK, UNTESTED, URGENT, WAKING};
use crate::blocking::ring::Node;
use crate::blocking::semaphore::Wake;
use crate::sys::atomic::Ordering::{Relaxed, Release};
use crate::sys::{self, thread};

/// The most delegated bodies that one exit runs for other threads.
const BODIES_PER_EXIT: usize = 32;
/// With a wake-up in flight, the most exits between two looks at the clock.
const EXITS_PER_LOOK: u16 = 64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    /// The state may have changed.
    Changed,
    /// Only a guard was tested.
    Unchanged,
    /// Only a guard was tested, in the middle of leaving another monitor. Runs no bodies.
    Borrowed,
}

/// What a pass over the line comes to.
enum Finding {
    /// No guard holds.
    Nobody,
    /// A wake-up is in flight, and no overdue waiter can proceed.
    AlreadyWaking { overdue: bool },
    /// This waiter's guard holds.
    Ready(Node<Place>),
    /// This waiter's guard holds, and it is to have the monitor.
    Owed(Node<Place>),
}

impl RawMonitor {
    /// Gives up the monitor, which this thread holds.
    #[inline]
    pub(super) fn release(&self, exit: Exit) {
        self.disown();
        let step = if exit == Exit::Changed { TICK } else { 0 };
        let free = |word: u16| (word & QUEUED == 0).then(|| (word & !HELD).wrapping_add(step));
        if self.mutex.fetch_update(Release, Relaxed, free).is_err() {
            self.release_queued(exit);
        }
    }

    #[cold]
    fn release_queued(&self, exit: Exit) {
        let free = |word: u16| {
            let word =
                if exit == Exit::Changed { word.wrapping_add(TICK) | UNTESTED } else { word };
            let look = if word & WAKING == 0 {
                word & UNTESTED != 0
            } else {
                exit == Exit::Changed && is_time_to_look(word)
            };
            (!look).then_some(word & !HELD)
        };
        if self.mutex.fetch_update(Release, Relaxed, free).is_err() {
            self.claim();
            self.serve_line(exit);
        }
    }

    fn serve_line(&self, exit: Exit) {
        // Declared first, so that the system calls are made after unlocking.
        let mut served: [Wake; BODIES_PER_EXIT] = Default::default();
        let may_run_bodies = exit != Exit::Borrowed && !thread::panicking();
        let mut slots = served.iter_mut().filter(|_| may_run_bodies);
        let mut changed = exit == Exit::Changed;
        let mut line = self.lock_line();
        let wake = loop {
            let finding = self.find(&mut line);
            if let Finding::Ready(place) | Finding::Owed(place) = finding
                && place.waiter.errand.body.is_some()
                && let Some(slot) = slots.next()
            {
                self.remove(&mut line, place);
                drop(line);
                *slot = self.run_body(place);
                changed = true;
                line = self.lock_line();
            } else {
                break self.conclude(&mut line, &finding, changed);
            }
        };
        drop(line);
        drop(wake);
    }

    fn find(&self, line: &mut Line) -> Finding {
        let now = LazyCell::new(sys::micros);
        let mut overdue = false;
        let mut cursor = line.first_head();
        while let Some(place) = cursor {
            let is_owed = || self.ration.is_owed(place.since, *now);
            if self.is_waking() {
                if !is_owed() {
                    break;
                }
                overdue = true;
            }
            let waiter = place.waiter;
            if waiter.several.is_empty() {
                match waiter.errand.test() {
                    Ok(true) if is_owed() => return Finding::Owed(place),
                    Ok(true) => return Finding::Ready(place),
                    Ok(false) => {}
                    Err(payload) => {
                        self.remove(line, place);
                        drop(waiter.tell_of_panic(payload));
                        cursor = line.first_head();
                        continue;
                    }
                }
            } else if self.try_several(waiter, is_owed) == Trial::AllHeld {
                return Finding::Owed(place);
            }
            cursor = line.head_after(place);
        }
        if self.is_waking() { Finding::AlreadyWaking { overdue } } else { Finding::Nobody }
    }

    fn is_waking(&self) -> bool {
        self.mutex.load(Relaxed) & WAKING != 0
    }

    fn run_body(&self, place: Node<Place>) -> Wake {
        let waiter = place.waiter;
        let body = waiter.errand.body.expect("the errand is delegated");
        match panic::catch_unwind(AssertUnwindSafe(body)) {
            Ok(()) => waiter.tell(SERVED),
            Err(payload) => {
                self.poison();
                waiter.tell_of_panic(payload)
            }
        }
    }

    /// Frees the monitor or hands it over, as the finding says.
    fn conclude(&self, line: &mut Line, finding: &Finding, changed: bool) -> Wake {
        self.disown();
        let (flags, wake) = match *finding {
            Finding::Owed(place) => return self.hand_to(line, place),
            Finding::Nobody => (0, Wake::default()),
            Finding::AlreadyWaking { overdue: false } => (UNTESTED | WAKING, Wake::default()),
            Finding::AlreadyWaking { overdue: true } => {
                (UNTESTED | WAKING | URGENT, Wake::default())
            }
            Finding::Ready(place) => {
                place.waking.set(true);
                (UNTESTED | WAKING, place.waiter.tell(RETRY))
            }
        };
        let free = |word: u16| {
            let word = word & !(HELD | UNTESTED | URGENT) | flags;
            Some(match finding {
                // The tick restarts with each wake-up, so that the looks at the clock do too.
                Finding::Ready(_) => word & FLAGS,
                _ if changed => word.wrapping_add(TICK),
                _ => word,
            })
        };
        let _ = self.mutex.fetch_update(Release, Relaxed, free);
        wake
    }

    /// Invariant 4. The rest of the line has not been tested, whatever the new holder does.
    fn hand_to(&self, line: &mut Line, place: Node<Place>) -> Wake {
        let waiter = place.waiter;
        self.mutex.fetch_or(UNTESTED, Relaxed);
        self.remove(line, place);
        waiter.granted_at.set(sys::micros());
        waiter.tell(GRANTED)
    }
}

/// Looks come after 1, 2, 4, ... exits, so that long stays inside do not stretch the bound and
/// short ones do not pay for the clock.
fn is_time_to_look(word: u16) -> bool {
    let exits = word / TICK;
    word & URGENT != 0 || exits.is_power_of_two() || exits.is_multiple_of(EXITS_PER_LOOK)
}
