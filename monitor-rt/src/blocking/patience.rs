//! The waiting policy: spin briefly, yield while that pays, then sleep.
//!
//! Going to sleep and being woken costs tens of microseconds, so a thread first stays awake for
//! about that long. Two things would make that a loss, and both are learnt from recent waits:
//!
//! - When waits are long, staying awake only burns CPU. A thread whose last wait was long goes
//!   straight to sleep.
//! - Beside threads that compute, a yield gives away a whole time slice. A slow yield stops all
//!   yielding in the process for a while, and for longer each time it happens again at once.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::{hint, thread};

use super::deadline::Deadline;
use crate::sys;

/// Rounds of spinning, each twice as long as the one before.
const SPIN_ROUNDS: u32 = 5;
/// A thread yields until it has done so this often and `AWAKE_MICROS` have passed.
const YIELDS: u32 = 8;
const AWAKE_MICROS: u64 = 40;
/// A yield that takes this long ran somebody's time slice; a wait that does is not worth spinning.
const LONG_MICROS: u64 = 700;
const LONGEST_BAN_MICROS: u32 = 256_000;

thread_local!(static LAST_WAIT_WAS_LONG: Cell<bool> = const { Cell::new(false) });

/// How long one wait may still stay awake.
pub(crate) struct Patience {
    rounds: u32,
    /// When the wait outlasted the spinning, and the clock's last reading.
    clock: Option<(u64, u64)>,
    spent: bool,
    deadline: Deadline,
}

impl Patience {
    pub(crate) fn new(deadline: Deadline) -> Self {
        let spent =
            if sys::is_modelled() { !sys::models_a_retry() } else { LAST_WAIT_WAS_LONG.get() };
        Self { rounds: 0, clock: None, spent, deadline }
    }

    pub(crate) fn deadline(&self) -> Deadline {
        self.deadline
    }

    /// Whether it is time to sleep.
    pub(crate) fn is_spent(&self) -> bool {
        self.spent
    }

    /// When the wait began, by [`sys::micros`]. Call it before sleeping, so that the policy learns
    /// how long the wait took.
    pub(crate) fn since(&mut self) -> u64 {
        self.clock().0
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
        if self.rounds <= SPIN_ROUNDS {
            (0..1u32 << self.rounds).for_each(|_| hint::spin_loop());
            return true;
        }
        let (since, before) = self.clock();
        if YieldBan::holds(before) || self.deadline.has_passed() {
            self.spent = true;
            return false;
        }
        thread::yield_now();
        let now = sys::micros();
        self.clock = Some((since, now));
        if now - before >= LONG_MICROS {
            YieldBan::impose(before, now);
        }
        let waited = now - since;
        self.spent = waited >= LONG_MICROS
            || (self.rounds >= SPIN_ROUNDS + YIELDS && waited >= AWAKE_MICROS);
        true
    }

    fn clock(&mut self) -> (u64, u64) {
        *self.clock.get_or_insert_with(|| {
            let now = sys::micros();
            (now, now)
        })
    }
}

impl Drop for Patience {
    fn drop(&mut self) {
        if let (true, Some((since, _))) = (self.spent, self.clock) {
            LAST_WAIT_WAS_LONG.set(sys::micros() - since >= LONG_MICROS);
        }
    }
}

/// The process-wide pause in yielding. Races on it only make it a little longer or shorter.
struct YieldBan;

static BAN_START: AtomicU32 = AtomicU32::new(0);
static BAN_LENGTH: AtomicU32 = AtomicU32::new(0);

#[expect(clippy::cast_possible_truncation, reason = "times are compared modulo 2^32")]
impl YieldBan {
    fn holds(now: u64) -> bool {
        (now as u32).wrapping_sub(BAN_START.load(Relaxed)) < BAN_LENGTH.load(Relaxed)
    }

    /// Records a yield that lasted from `before` to `now`.
    fn impose(before: u64, now: u64) {
        if Self::holds(now) {
            return;
        }
        let lost = (now - before) as u32;
        let last = BAN_LENGTH.load(Relaxed);
        let since_last = (before as u32).wrapping_sub(BAN_START.load(Relaxed));
        let relapse = since_last < last.saturating_add(lost);
        let length = if relapse { last.saturating_mul(4) } else { lost };
        BAN_START.store(now as u32, Relaxed);
        BAN_LENGTH.store(length.min(LONGEST_BAN_MICROS), Relaxed);
    }
}
