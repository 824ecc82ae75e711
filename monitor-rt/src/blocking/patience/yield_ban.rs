//! Stops all yielding in the process while it gives whole time slices to threads that compute.
//!
//! A slow yield does not show that by itself. In a crowd of waiters a yield is slow because each
//! of them has a turn, and beside a thread that keeps the monitor busy nothing is lost. So a yield
//! counts as wasted only if the monitor crawled and no waiter at all was seen for a time slice.
//!
//! One wasted yield among hundreds is noise, and earns a ban only as long as itself. Frequent ones
//! make each ban longer than the last. Races here only make a ban a little longer or shorter.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::{Interval, LONG_MICROS};
use crate::sys;

const LONGEST_BAN_MICROS: u32 = 256_000;
const GROWTH: u32 = 4;
/// So many good yields between two wasted ones clear the record.
const FORGIVING_YIELDS: u32 = 256;

/// Times are in microseconds, modulo 2^32. It has a cache line to itself, as it is often written.
#[repr(align(64))]
struct Record {
    ban_start: AtomicU32,
    ban_length: AtomicU32,
    /// When a thread last went into a yield or came out of one.
    last_seen: AtomicU32,
    good_yields: AtomicU32,
}

static RECORD: Record = Record {
    ban_start: AtomicU32::new(0),
    ban_length: AtomicU32::new(0),
    last_seen: AtomicU32::new(0),
    good_yields: AtomicU32::new(0),
};

#[expect(clippy::cast_possible_truncation, reason = "times are compared modulo 2^32")]
fn wrapped(micros: u64) -> u32 {
    micros as u32
}

/// Whether a thread may yield `now`.
pub(super) fn permits(now: u64) -> bool {
    RECORD.permits(wrapped(now))
}

/// Whether yielding is banned. Reads the clock only if it has been of late.
pub(super) fn is_in_force() -> bool {
    RECORD.good_yields.load(Relaxed) < FORGIVING_YIELDS && RECORD.is_banned(wrapped(sys::micros()))
}

/// Records a yield that has ended `now`.
pub(super) fn record(away: Interval, now: u64) {
    RECORD.record(away, wrapped(now));
}

impl Record {
    fn is_banned(&self, now: u32) -> bool {
        now.wrapping_sub(self.ban_start.load(Relaxed)) < self.ban_length.load(Relaxed)
    }

    fn permits(&self, now: u32) -> bool {
        let permitted = !self.is_banned(now);
        if permitted {
            self.last_seen.store(now, Relaxed);
        }
        permitted
    }

    fn record(&self, away: Interval, now: u32) {
        let unseen = now.wrapping_sub(self.last_seen.load(Relaxed)).cast_signed();
        self.last_seen.store(now, Relaxed);
        let good_yields = self.good_yields.load(Relaxed);
        let slow = away.micros >= LONG_MICROS;
        if !slow && good_yields < FORGIVING_YIELDS {
            self.good_yields.store(good_yields + 1, Relaxed);
        }
        let crawled = away.ticks < away.micros;
        if !slow || !crawled || i64::from(unseen) < LONG_MICROS.cast_signed() || self.is_banned(now)
        {
            return;
        }
        let grown =
            if good_yields < FORGIVING_YIELDS { self.ban_length.load(Relaxed) * GROWTH } else { 0 };
        self.ban_start.store(now, Relaxed);
        self.ban_length.store(grown.max(unseen.cast_unsigned()).min(LONGEST_BAN_MICROS), Relaxed);
        self.good_yields.store(0, Relaxed);
    }
}
