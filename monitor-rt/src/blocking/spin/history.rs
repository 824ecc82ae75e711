//! What a thread's last waits say about its next one.
//!
//! | The last wait | The next one |
//! | --- | --- |
//! | Ended soon, without sleep | Stays awake long enough for a sleeping partner to wake and answer. |
//! | Ended late, or in sleep | Stays awake for about what sleeping costs. |
//! | Was long, on a quiet monitor | Sleeps at once. |
//! | Saw nothing happen while awake, several times running | Sleeps at once, but for a rare trial. |
//!
//! A thread whose spinning keeps failing checks whether the waiting threads share a single core.
//! If so, or while yielding is banned, it stops spinning.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::{Interval, LONG_MICROS, yield_ban};
use crate::sys;

/// How long to stay awake: so many rounds of spinning, then at least so many yields and so long.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub(super) spins: u32,
    pub(super) yields: u32,
    pub(super) micros: u64,
    /// The threads that this one waits for seem to share its only core.
    pub(super) alone_on_core: bool,
}

const GENEROUS: Allowance = Allowance { spins: 5, yields: 32, micros: 150, alone_on_core: false };
const USUAL: Allowance = Allowance { yields: 8, micros: 40, ..GENEROUS };
const ONE_CORE: Allowance = Allowance { spins: 0, yields: 1, micros: 0, alone_on_core: true };
const NOTHING: Allowance = Allowance { spins: 0, yields: 0, micros: 0, alone_on_core: false };

/// A monitor that is left this often is limited by the speed of wake-ups.
const BUSY_MICROS_PER_TICK: u64 = 32;
/// So many failures in a row are a habit.
const HABIT: u32 = 4;
/// A habit is put to the test at each power of two, and then this often.
const TRIAL_PERIOD: u32 = 64;

impl Allowance {
    pub(super) fn is_nothing(self) -> bool {
        self.spins + self.yields == 0
    }
}

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Spun,
    Yielded { awake: Interval, yields: u32 },
    Slept { awake: Interval, whole: Interval },
}

#[derive(Clone, Copy)]
struct History {
    /// Whether the last wait ended soon, and without sleep.
    quick: bool,
    /// How many more waits are taken to be long. A long wait is often followed by a short one for
    /// the lock, which must not erase it.
    long_for: u32,
    /// Waits in a row that slept after seeing nothing happen.
    fruitless: u32,
    /// Waits in a row that spinning did not end.
    outspun: u32,
    /// As of the last trial of `outspun`.
    one_core: bool,
}

const FRESH: History =
    History { quick: true, long_for: 0, fruitless: 0, outspun: 0, one_core: false };

thread_local!(static HISTORY: Cell<History> = const { Cell::new(FRESH) });

fn is_trial(streak: u32) -> bool {
    streak >= HABIT && (streak.is_power_of_two() || streak.is_multiple_of(TRIAL_PERIOD))
}

pub(super) fn allowance() -> Allowance {
    let History { quick, long_for, fruitless, outspun, one_core } = HISTORY.get();
    let allowance = if long_for > 0 {
        return NOTHING;
    } else if one_core {
        return ONE_CORE;
    } else if quick || is_trial(fruitless) {
        GENEROUS
    } else if fruitless < HABIT {
        USUAL
    } else {
        return NOTHING;
    };
    // Beside threads that compute, time spent spinning also delays this thread's next wake-up.
    let in_vain = outspun >= HABIT && !is_trial(outspun) && yield_ban::is_in_force();
    if in_vain { Allowance { spins: 0, ..allowance } } else { allowance }
}

pub(super) fn record(outcome: Outcome) {
    let mut history = HISTORY.get();
    match outcome {
        Outcome::Spun => return HISTORY.set(FRESH),
        Outcome::Yielded { awake, yields } => {
            history.quick = yields <= USUAL.yields || awake.micros <= USUAL.micros;
            history.fruitless = 0;
        }
        Outcome::Slept { awake, whole } => {
            // A ping-pong between two sleepers also ticks, but only twice for each wait.
            let busy = whole.ticks > 3 && whole.ticks * BUSY_MICROS_PER_TICK >= whole.micros;
            let long = whole.micros >= LONG_MICROS && !busy;
            history.quick = false;
            history.long_for = if long { 2 } else { history.long_for.saturating_sub(1) };
            history.fruitless =
                if busy || awake.ticks > 2 { 0 } else { history.fruitless.wrapping_add(1) };
        }
    }
    history.outspun = history.outspun.wrapping_add(1);
    if is_trial(history.outspun) {
        history.one_core = shares_one_core();
    }
    HISTORY.set(history);
}

/// Whether this thread is confined to the same core as the last one that asked. Threads that are
/// pinned to a core each keep contradicting one another, and so keep spinning.
fn shares_one_core() -> bool {
    static LAST_SEEN: AtomicUsize = AtomicUsize::new(usize::MAX);
    let core = sys::only_core();
    core == Some(LAST_SEEN.swap(core.unwrap_or(usize::MAX), Relaxed))
}
