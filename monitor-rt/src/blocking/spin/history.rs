//! What a thread's last waits say about its next one.
//!
//! A wait that ends while the thread is awake earns it credit, and one that ends in sleep costs some.
//! With no credit it sleeps at once. Two threads that take turns can then keep each other asleep,
//! since each waits for the other to wake. So now and then a thread whose waits are that short makes
//! a trial, and stays awake all the same.
//!
//! A thread whose spinning keeps failing also checks whether the waiting threads share one core.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::Interval;
use super::allowance::{Allowance, Kind};
use crate::sys;

const MOST_CREDIT: u32 = 8;
/// A sleep that is shorter than this may have been spent waiting for another thread to wake.
const SHORT_MICROS: u64 = 400;
/// A monitor that is left this often is crowded.
const CROWDED_MICROS_PER_TICK: u64 = 4;
const FIRST_TRIAL: u32 = 4;
const TRIAL_PERIOD: u32 = 32;

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Spun,
    Yielded,
    Slept(Interval),
}

#[derive(Clone, Copy)]
struct History {
    credit: u32,
    /// Waits in a row that ended in sleep.
    misses: u32,
    /// Whether the last wait was short enough to be worth a trial.
    was_short: bool,
}

#[derive(Clone, Copy)]
struct Cores {
    /// Waits in a row that spinning did not end.
    outspun: u32,
    /// What the last look found.
    is_one: bool,
}

thread_local! {
    static HISTORIES: [Cell<History>; Kind::COUNT] =
        const { [const { Cell::new(History::FRESH) }; Kind::COUNT] };
    static CORES: Cell<Cores> = const { Cell::new(Cores::SEVERAL) };
}

pub(super) fn allowance(kind: Kind) -> Allowance {
    let history = HISTORIES.with(|all| all[kind as usize].get());
    if !history.stays_awake() {
        Allowance::NOTHING
    } else if is_alone_on_core() {
        Allowance::ONE_CORE
    } else if history.credit == 0 && kind == Kind::Change {
        // A yield could give a time slice to a producer that computes, while its jobs pile up.
        Allowance { yields: 0, ..kind.allowance() }
    } else {
        kind.allowance()
    }
}

/// Whether the threads that this one waits for seem to share its only core.
pub(super) fn is_alone_on_core() -> bool {
    CORES.get().is_one
}

pub(super) fn record(kind: Kind, outcome: Outcome) {
    HISTORIES.with(|all| all[kind as usize].update(|history| history.after(outcome)));
    CORES.set(CORES.get().after(outcome));
}

/// Trials come at each power of two, and then at a fixed period.
fn is_trial(streak: u32) -> bool {
    streak >= FIRST_TRIAL && (streak.is_power_of_two() || streak.is_multiple_of(TRIAL_PERIOD))
}

impl History {
    const FRESH: Self = Self { credit: MOST_CREDIT / 2, misses: 0, was_short: true };

    fn stays_awake(self) -> bool {
        self.credit > 0 || (self.was_short && is_trial(self.misses))
    }

    fn after(self, outcome: Outcome) -> Self {
        let Outcome::Slept(Interval { micros, ticks }) = outcome else {
            return Self { credit: MOST_CREDIT.min(self.credit + 1), ..Self::FRESH };
        };
        let misses = self.misses.wrapping_add(1);
        // In a crowd waits are long though the monitor is busy, and sleeping starts a convoy. Two
        // sleepers that take turns also tick, but only twice for each wait.
        if ticks > 3 && ticks * CROWDED_MICROS_PER_TICK >= micros {
            return Self { credit: self.credit.max(1), misses, was_short: true };
        }
        let was_short = micros < SHORT_MICROS;
        let cost = if was_short { 1 } else { 2 };
        Self { credit: self.credit.saturating_sub(cost), misses, was_short }
    }
}

impl Cores {
    const SEVERAL: Self = Self { outspun: 0, is_one: false };

    fn after(self, outcome: Outcome) -> Self {
        if matches!(outcome, Outcome::Spun) {
            return Self::SEVERAL;
        }
        let outspun = self.outspun.wrapping_add(1);
        Self { outspun, is_one: if is_trial(outspun) { shares_one_core() } else { self.is_one } }
    }
}

/// Whether this thread is confined to the same core as the last one that asked. Threads that are
/// pinned to a core each keep contradicting one another, and so keep spinning.
fn shares_one_core() -> bool {
    static LAST_SEEN: AtomicUsize = AtomicUsize::new(usize::MAX);
    let core = sys::only_core();
    core == Some(LAST_SEEN.swap(core.unwrap_or(usize::MAX), Relaxed))
}

#[cfg(all(test, not(monitor_loom)))]
mod tests {
    use super::*;

    /// Which of a hundred waits stay awake, if each of them ends in such a sleep.
    fn awake_among_sleeps(micros: u64, ticks: u64) -> Vec<u32> {
        let mut history = History::FRESH;
        let stays_awake = |_: &u32| {
            let before = history;
            history = history.after(Outcome::Slept(Interval { micros, ticks }));
            before.stays_awake()
        };
        (0..100).filter(stays_awake).collect()
    }

    #[test]
    fn short_sleeps_use_up_the_credit_and_leave_rare_trials() {
        assert_eq!(awake_among_sleeps(100, 2), [0, 1, 2, 3, 4, 8, 16, 32, 64, 96]);
    }

    #[test]
    fn long_sleeps_leave_no_trials() {
        assert_eq!(awake_among_sleeps(2_000, 2), [0, 1]);
    }

    #[test]
    fn a_thread_in_a_crowd_keeps_trying() {
        assert_eq!(awake_among_sleeps(2_000, 1_000).len(), 100);
    }

    #[test]
    fn a_trial_that_succeeds_earns_another() {
        let broke = History { credit: 0, misses: 5, was_short: true };
        assert!(!broke.stays_awake());
        assert!(broke.after(Outcome::Yielded).stays_awake());
    }
}
