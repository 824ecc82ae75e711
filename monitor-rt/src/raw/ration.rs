//! When a waiter is overdue, and how often the monitor may be handed to one.
//!
//! A hand-off keeps the monitor idle until its new owner runs. With hundreds of threads every
//! waiter would be overdue by the time its turn came, every exit would be a hand-off, and the
//! convoy would never clear. So hand-offs get about a quarter of the time, with credit for a
//! burst, and the pause after one is never longer than a millisecond.

use crate::sys::atomic::AtomicU16;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::const_fn;

/// How long newcomers may overtake a waiter.
const OVERDUE_MICROS: u64 = 1_000;

/// Times are kept in slots of this length, modulo 2^16, to fit beside the lock word.
const SLOT_MICROS: u64 = 32;
const CREDIT_SLOTS: u16 = 128;
const LONGEST_PAUSE_SLOTS: u16 = 31;
/// A hand-off is charged this multiple of the time that it took.
const CHARGE: u64 = 4;

pub(super) struct Ration {
    /// Hand-offs pause while this is ahead of the clock.
    paid_until: AtomicU16,
}

impl Ration {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { paid_until: AtomicU16::new(0) }
        }
    }

    /// Restores the full credit.
    pub(super) fn reset(&self, now: u64) {
        self.paid_until.store(slots(now).wrapping_sub(CREDIT_SLOTS), Relaxed);
    }

    /// Whether a waiter that came at `since` is to be handed the monitor.
    pub(super) fn is_owed(&self, since: u64, now: u64) -> bool {
        let pause = self.paid_until.load(Relaxed).wrapping_sub(slots(now));
        now.saturating_sub(since) >= OVERDUE_MICROS && !(1..=LONGEST_PAUSE_SLOTS).contains(&pause)
    }

    /// Records a hand-off that was made at `granted_at` and is received `now`.
    pub(super) fn charge(&self, granted_at: u64, now: u64) {
        const MOST: u16 = CREDIT_SLOTS + LONGEST_PAUSE_SLOTS;
        let horizon = slots(now).wrapping_sub(CREDIT_SLOTS);
        let spent = self.paid_until.load(Relaxed).wrapping_sub(horizon);
        let spent = if spent <= MOST { spent } else { 0 };
        let cost = (CHARGE * now.saturating_sub(granted_at)).div_ceil(SLOT_MICROS);
        let spent = spent.saturating_add(cost.try_into().unwrap_or(MOST)).min(MOST);
        self.paid_until.store(horizon.wrapping_add(spent), Relaxed);
    }
}

#[expect(clippy::cast_possible_truncation, reason = "slots are compared modulo 2^16")]
fn slots(micros: u64) -> u16 {
    (micros / SLOT_MICROS) as u16
}

#[cfg(all(test, not(monitor_loom)))]
mod tests {
    use super::*;

    fn fresh(now: u64) -> Ration {
        let ration = Ration::new();
        ration.reset(now);
        ration
    }

    #[test]
    fn a_waiter_is_owed_the_monitor_after_a_millisecond() {
        let ration = fresh(5_000);
        assert!(!ration.is_owed(5_000, 5_999));
        assert!(ration.is_owed(5_000, 6_000));
    }

    #[test]
    fn the_slowest_hand_off_pauses_the_next_for_at_most_a_millisecond() {
        for start in (0..5_000_000).step_by(7_919) {
            let ration = fresh(start);
            let received = start + 60_000_000;
            ration.charge(start, received);
            assert!(!ration.is_owed(0, received));
            assert!(ration.is_owed(0, received + 1_000));
        }
    }

    #[test]
    fn a_convoy_gets_a_burst_and_then_a_quarter_of_the_time() {
        let (start, end, latency) = (10_000, 3_010_000, 40);
        let ration = fresh(start);
        let (mut now, mut handing, mut first_pause) = (start, 0, None);
        while now < end {
            if ration.is_owed(0, now) {
                ration.charge(now, now + latency);
                handing += latency;
                now += latency;
            } else {
                first_pause.get_or_insert(handing / latency);
                now += 1;
            }
        }
        assert!(first_pause > Some(16), "{first_pause:?}");
        assert!((20..=30).contains(&(100 * handing / (end - start))));
    }
}
