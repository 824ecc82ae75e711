//! Leaving: the thread that leaves tests the guards in the line, and acts on the first that holds.
//!
//! It hands that waiter the monitor if it is overdue, and otherwise frees the monitor and tells it
//! to try again. While that one wake-up is in flight, other exits skip the line, apart from a look
//! at the clock now and then to keep waiting bounded. Only a thread that is blocked itself sends
//! another wake-up, so that its core has work if the first is held up.
//!
//! A delegated body is run for a waiter that is overdue, or by a thread that is blocked itself. If
//! every exit ran them, bodies that acquire something would keep granting it to sleepers: a convoy.

use std::cell::LazyCell;
use std::panic::{self, AssertUnwindSafe};

use super::line::{Line, Place};
use super::several::Trial;
use super::waiter::{GRANTED, RETRY, SERVED};
use super::{
    CHANGED, EXIT, HELD, OVERTAKE, OVERTAKES, QUEUED, RawMonitor, UNTESTED, URGENT, WAKING,
};
use crate::blocking::ring::Node;
use crate::blocking::semaphore::Wake;
use crate::sys::atomic::Ordering::{Relaxed, Release};
use crate::sys::{self, thread};

/// The most delegated bodies that one exit runs for other threads.
const BODIES_PER_EXIT: usize = 32;
/// With a wake-up in flight, the most exits between two looks at the clock.
const EXITS_PER_LOOK: u32 = 64;
/// How far a blocked thread looks past a wake-up in flight, for another waiter to help.
const HEADS_WHEN_BLOCKED: u32 = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    /// The state may have changed.
    Changed,
    /// Only a guard was tested.
    Unchanged,
    /// Only a guard was tested, in the middle of leaving another monitor. Runs no bodies.
    Borrowed,
    /// Only a guard was tested, and this thread has nothing better to do than help others.
    Blocked,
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
    /// Frees the monitor, which this thread holds, unless somebody is in the line.
    #[inline]
    pub(super) fn try_release(&self) -> bool {
        self.disown();
        if self.mutex.load(Relaxed) & QUEUED != 0 {
            return false;
        }
        // An addition is cheaper than a compare-and-swap, but a thread may have joined meanwhile.
        if self.mutex.fetch_add(EXIT - HELD, Release) & QUEUED != 0 {
            self.serve_latecomer();
        }
        true
    }

    /// Invariant 3. If another thread has entered, the line is its duty.
    #[cold]
    fn serve_latecomer(&self) {
        if self.try_hold(HELD) {
            self.release(Exit::Unchanged);
        }
    }

    /// Gives up the monitor, which this thread holds.
    #[cold]
    pub(super) fn release(&self, exit: Exit) {
        self.disown();
        let free = |word: u32| {
            let untested = if word & QUEUED == 0 { 0 } else { UNTESTED | CHANGED };
            let word =
                if exit == Exit::Changed { word.wrapping_add(EXIT) | untested } else { word };
            let look = if word & WAKING == 0 {
                word & UNTESTED != 0
            } else {
                exit == Exit::Blocked || (exit == Exit::Changed && is_time_to_look(word))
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
        let mut wakes: Option<[Wake; BODIES_PER_EXIT]> = None;
        let mut served = 0;
        let mut line = self.lock_line();
        let wake = loop {
            let changed = exit == Exit::Changed || served > 0;
            if changed {
                self.mutex.fetch_or(CHANGED, Relaxed);
            }
            let finding = self.find(&mut line, exit);
            if let Finding::Ready(place) | Finding::Owed(place) = finding
                && place.waiter.errand.body.is_some()
                && (exit == Exit::Blocked || matches!(finding, Finding::Owed(_)))
                && served < BODIES_PER_EXIT
                && exit != Exit::Borrowed
                && !thread::panicking()
            {
                self.remove(&mut line, place);
                drop(line);
                wakes.get_or_insert_default()[served] = self.run_body(place);
                served += 1;
                line = self.lock_line();
            } else {
                break self.conclude(&mut line, &finding, changed);
            }
        };
        drop(line);
        drop(wake);
    }

    fn find(&self, line: &mut Line, exit: Exit) -> Finding {
        let now = LazyCell::new(sys::micros);
        let ration = line.ration();
        let mut overdue = false;
        let mut spares = if exit == Exit::Blocked { HEADS_WHEN_BLOCKED } else { 0 };
        let mut cursor = line.first_head();
        while let Some(head) = cursor {
            cursor = line.head_after(head);
            let is_owed = || ration.is_owed(head.since, *now);
            let place = if !self.is_waking() {
                head
            } else if is_owed() {
                overdue = true;
                head
            } else if spares > 0 {
                spares -= 1;
                let servable = head.waiter.errand.body.map(|_| head);
                let Some(spare) = servable.or_else(|| head.first_not_told()) else { continue };
                spare
            } else {
                break;
            };
            let waiter = place.waiter;
            if !waiter.several.is_empty() {
                match self.try_several(line, place, is_owed) {
                    Trial::AllHeld => return Finding::Owed(place),
                    Trial::Settled => continue,
                }
            }
            match waiter.errand.test() {
                Ok(true) if is_owed() => return Finding::Owed(place),
                Ok(true) => return Finding::Ready(place),
                Ok(false) => {}
                Err(payload) => {
                    self.remove(line, place);
                    drop(waiter.tell_of_panic(payload));
                    cursor = line.first_head();
                }
            }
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
            Ok(()) => {
                waiter.granted_at.set(sys::micros());
                waiter.tell(SERVED)
            }
            Err(payload) => {
                self.poison();
                waiter.tell_of_panic(payload)
            }
        }
    }

    /// Frees the monitor or hands it over, as the finding says.
    fn conclude(&self, line: &mut Line, finding: &Finding, changed: bool) -> Wake {
        self.disown();
        let is_new_wake_up = matches!(finding, Finding::Ready(_)) && !self.is_waking();
        let (flags, wake) = match *finding {
            Finding::Owed(place) => return self.hand_to(line, place),
            Finding::Nobody => (0, Wake::default()),
            Finding::AlreadyWaking { overdue: false } => (UNTESTED | WAKING, Wake::default()),
            Finding::AlreadyWaking { overdue: true } => {
                (UNTESTED | WAKING | URGENT, Wake::default())
            }
            Finding::Ready(place) => {
                if is_new_wake_up {
                    place.waking.set(true);
                }
                (UNTESTED | WAKING, place.waiter.tell(RETRY))
            }
        };
        let free = |word: u32| {
            let word = word & !(HELD | UNTESTED | URGENT) | flags;
            let word = if changed { word.wrapping_add(EXIT) } else { word };
            Some(if is_new_wake_up { word & !OVERTAKES } else { word })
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
fn is_time_to_look(word: u32) -> bool {
    let exits = (word & OVERTAKES) / OVERTAKE;
    word & URGENT != 0 || exits.is_power_of_two() || exits.is_multiple_of(EXITS_PER_LOOK)
}
