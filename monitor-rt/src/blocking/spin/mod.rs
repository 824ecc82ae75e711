//! The waiting policy: spin briefly, yield while that pays, then sleep.
//!
//! A thread stays awake for a time that depends on what it waits for ([`allowance`]), and only while
//! that has lately paid ([`history`]). Whether yielding is safe at all, the whole process learns
//! together ([`yield_ban`]). A thread that only finds a lock busy does not give up its core at first
//! ([`backoff`]).
//!
//! Where a primitive counts its exits, the policy watches that count, the *tick*. It tells a long
//! wait on a quiet monitor, which should be slept through, from a long wait in a crowd, where
//! sleeping would start a convoy.

mod allowance;
mod backoff;
mod history;
mod yield_ban;

use std::{hint, thread};

use self::allowance::Allowance;
pub(crate) use self::allowance::{Kind, note_wake};
pub(crate) use self::backoff::Backoff;
use self::history::Outcome;
use super::deadline::Deadline;
use crate::sys;
use crate::sys::atomic::AtomicU32;
use crate::sys::atomic::Ordering::Relaxed;

/// One exit, in a word that keeps its tick in the top 13 bits.
pub(crate) const TICK: u32 = 1 << 19;

/// The shortest time slice, roughly. No thread stays awake for longer.
const LONG_MICROS: u64 = 700;
/// How long a thread spins when it may not yield. Its partner may be running on another core.
const LONGEST_SPIN_MICROS: u64 = 10;

/// A count of exits, which wraps around.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Tick(u32);

impl Tick {
    pub(crate) fn of(word: u32) -> Self {
        Self(word & !(TICK - 1))
    }

    fn since(self, earlier: Self) -> u32 {
        self.0.wrapping_sub(earlier.0) / TICK
    }
}

#[derive(Clone, Copy)]
struct Reading {
    micros: u64,
    tick: Tick,
}

/// What happened between two readings.
#[derive(Clone, Copy)]
struct Interval {
    micros: u64,
    ticks: u64,
}

impl Reading {
    fn since(self, earlier: Self) -> Interval {
        let ticks = self.tick.since(earlier.tick).into();
        Interval { micros: self.micros.saturating_sub(earlier.micros), ticks }
    }
}

/// How long one wait may still stay awake.
pub(crate) struct SpinWait<'a> {
    kind: Kind,
    allowance: Allowance,
    rounds: u32,
    spent: bool,
    learns: bool,
    /// Taken when the wait outlasted the spinning.
    first: Option<Reading>,
    /// Taken after the latest yield.
    latest: Option<Reading>,
    deadline: Deadline,
    watched: Option<&'a AtomicU32>,
}

impl<'a> SpinWait<'a> {
    pub(crate) fn new(kind: Kind, deadline: Deadline) -> Self {
        let kind = kind.refined();
        let allowance = history::allowance(kind);
        let modelled = sys::is_modelled();
        Self {
            kind,
            allowance,
            rounds: 0,
            spent: if modelled { !sys::models_a_retry() } else { allowance.is_nothing() },
            learns: !modelled,
            first: None,
            latest: None,
            deadline,
            watched: None,
        }
    }

    /// For a wait that goes straight to sleep, and says nothing about the next one.
    pub(crate) fn none(deadline: Deadline) -> Self {
        let mut this = Self::new(Kind::Lock, deadline);
        (this.spent, this.learns) = (true, false);
        this
    }

    /// Lets the policy see the tick in `word`.
    pub(crate) fn watching(mut self, word: &'a AtomicU32) -> Self {
        self.watched = Some(word);
        self
    }

    /// For a wait that only a signal to this very thread ends. With a single core, yielding then
    /// only puts more threads between the signal and its receiver.
    pub(crate) fn for_a_signal(mut self) -> Self {
        self.spent |= history::is_alone_on_core();
        self
    }

    pub(crate) fn deadline(&self) -> Deadline {
        self.deadline
    }

    /// Whether it is time to sleep.
    pub(crate) fn is_spent(&self) -> bool {
        self.spent
    }

    /// Call before sleeping, so that the policy learns how long the wait took.
    pub(crate) fn note_sleep(&mut self) {
        if self.learns {
            self.first_reading();
        }
    }

    /// Lets a little time pass and returns `true`, or returns `false` when it is time to sleep.
    pub(crate) fn pause(&mut self) -> bool {
        if self.spent {
            return false;
        }
        if sys::is_modelled() {
            self.spent = true;
            return true;
        }
        self.rounds += 1;
        if self.rounds <= self.allowance.spins {
            spin(self.rounds);
            return true;
        }
        self.yield_once()
    }

    fn yield_once(&mut self) -> bool {
        let first = self.first_reading();
        let before = self.latest.unwrap_or(first);
        if self.deadline.has_passed() {
            self.spent = true;
            return false;
        }
        let Allowance { spins, yields, micros } = self.allowance;
        let may_yield = yields > 0 && yield_ban::permits(before.micros);
        if may_yield {
            thread::yield_now();
        } else if self.kind == Kind::Lock {
            // It has spun already, so the holder is probably not running.
            self.spent = true;
            return false;
        } else {
            spin(spins);
        }
        let now = self.read();
        self.latest = Some(now);
        if may_yield {
            yield_ban::record(now.since(before).micros, now.micros);
        }
        let awake = now.since(first).micros;
        self.spent = awake >= LONG_MICROS
            || (self.rounds >= spins + yields && awake >= micros)
            || (!may_yield && awake >= LONGEST_SPIN_MICROS);
        true
    }

    fn first_reading(&mut self) -> Reading {
        let first = self.first.unwrap_or_else(|| self.read());
        *self.first.insert(first)
    }

    fn read(&self) -> Reading {
        let tick = self.watched.map_or(Tick::default(), |word| Tick::of(word.load(Relaxed)));
        Reading { micros: sys::micros(), tick }
    }
}

impl Drop for SpinWait<'_> {
    fn drop(&mut self) {
        if !self.learns {
            return;
        }
        history::record(
            self.kind,
            match self.first {
                None if self.rounds == 0 => return,
                None => Outcome::Spun,
                Some(first) if self.spent => Outcome::Slept(self.read().since(first)),
                Some(_) => Outcome::Yielded,
            },
        );
    }
}

/// Spins for a time that doubles with each `round`.
fn spin(round: u32) {
    for _ in 0..1_u32 << round {
        hint::spin_loop();
    }
}
