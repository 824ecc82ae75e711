//! Stops all yielding in the process while it gives whole time slices to threads that compute.
//!
//! A slow yield does not show that by itself: in a crowd of waiters it is slow because each of them
//! has a turn. So a yield counts as wasted only if no waiter at all was seen for a time slice.
//!
//! One wasted yield among many is noise. The next earns a ban as long as itself, and each further one
//! a longer ban than the last. Races here only make a ban a little longer or shorter.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::LONG_MICROS;

const LONGEST_BAN_MICROS: u32 = 128_000;
const GROWTH: u32 = 4;
/// So many good yields between two wasted ones clear the record, and so does this long.
const FORGIVING_YIELDS: u32 = 32;
const FORGIVING_MICROS: u32 = 1_000_000;

/// Times are in microseconds, modulo 2^32. It has a cache line to itself, as it is often written.
#[repr(align(64))]
struct Record {
    ban_start: AtomicU32,
    ban_length: AtomicU32,
    /// When a thread last went into a yield or came out of one.
    last_seen: AtomicU32,
    good_yields: AtomicU32,
}

static RECORD: Record = Record::new();

#[expect(clippy::cast_possible_truncation, reason = "times are compared modulo 2^32")]
fn wrapped(micros: u64) -> u32 {
    micros as u32
}

/// Whether a thread may yield `now`.
pub(super) fn permits(now: u64) -> bool {
    RECORD.permits(wrapped(now))
}

/// Records a yield that took `micros`, and has ended `now`.
pub(super) fn record(micros: u64, now: u64) {
    RECORD.record(micros, wrapped(now));
}

impl Record {
    const fn new() -> Self {
        Self {
            ban_start: AtomicU32::new(0),
            ban_length: AtomicU32::new(0),
            last_seen: AtomicU32::new(0),
            good_yields: AtomicU32::new(0),
        }
    }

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

    fn record(&self, micros: u64, now: u32) {
        let unseen = now.wrapping_sub(self.last_seen.load(Relaxed)).cast_signed();
        self.last_seen.store(now, Relaxed);
        let good_yields = self.good_yields.load(Relaxed);
        let slow = micros >= LONG_MICROS;
        if !slow && good_yields < FORGIVING_YIELDS {
            self.good_yields.store(good_yields + 1, Relaxed);
        }
        if !slow || i64::from(unseen) < LONG_MICROS.cast_signed() || self.is_banned(now) {
            return;
        }
        let recent = now.wrapping_sub(self.ban_start.load(Relaxed)) < FORGIVING_MICROS;
        let length = if recent && good_yields < FORGIVING_YIELDS {
            (self.ban_length.load(Relaxed) * GROWTH).max(unseen.cast_unsigned())
        } else {
            0
        };
        self.ban_start.store(now, Relaxed);
        self.ban_length.store(length.min(LONGEST_BAN_MICROS), Relaxed);
        self.good_yields.store(0, Relaxed);
    }
}

#[cfg(all(test, not(monitor_loom)))]
mod tests {
    use super::*;

    const SLICE: u32 = 4_000;

    /// Makes a yield at `now`, moves `now` past it and any ban that it earns, and returns the ban.
    fn ban_after(record: &Record, now: &mut u32, micros: u32) -> u32 {
        assert!(record.permits(*now));
        *now += micros;
        record.record(micros.into(), *now);
        let ban = (0..u32::MAX).find(|&later| !record.is_banned(*now + later)).unwrap();
        *now += ban;
        ban
    }

    #[test]
    fn bans_grow_while_yields_are_wasted_and_shrink_once_they_are_not() {
        let (record, mut now) = (Record::new(), FORGIVING_MICROS);
        let bans = [(); 6].map(|()| ban_after(&record, &mut now, SLICE));
        assert_eq!(bans, [0, 4_000, 16_000, 64_000, 128_000, 128_000]);
        for _ in 0..FORGIVING_YIELDS {
            assert_eq!(ban_after(&record, &mut now, 1), 0);
        }
        assert_eq!(ban_after(&record, &mut now, SLICE), 0);
        assert_eq!(ban_after(&record, &mut now, SLICE), SLICE);
        now += FORGIVING_MICROS;
        assert_eq!(ban_after(&record, &mut now, SLICE), 0);
    }

    #[test]
    fn a_slow_yield_is_not_wasted_in_a_crowd() {
        let (record, mut now) = (Record::new(), FORGIVING_MICROS);
        assert_eq!(ban_after(&record, &mut now, SLICE), 0, "the next wasted yield earns a ban");

        assert!(record.permits(now + SLICE - 10), "another waiter yields meanwhile");
        record.record(SLICE.into(), now + SLICE);
        assert!(!record.is_banned(now + SLICE));
    }
}
