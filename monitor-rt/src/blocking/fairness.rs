//! The bound on overtaking: when a waiter is overdue, and how often one is given a hand-off.
//!
//! A hand-off keeps a lock idle until its new holder runs. With hundreds of threads every waiter
//! would be overdue by the time it came first, every exit would be a hand-off, and the convoy would
//! never clear. So hand-offs get a sixteenth of the time, with credit for a burst, and the pause
//! after one is never longer than a millisecond.

/// How long newcomers may overtake a waiter that has joined a queue.
const OVERDUE_MICROS: u64 = 1_000;
/// A hand-off is charged this multiple of the time that it took.
const CHARGE: u64 = 16;
const CREDIT_MICROS: u64 = 16_000;
const LONGEST_PAUSE_MICROS: u64 = 1_000;

/// A waiter that has been woken may not be running, so leavers still watch the clock for it. That
/// costs more than the rest of leaving, so only one in this many does.
pub(crate) const EXITS_PER_LOOK: u32 = 64;

#[derive(Clone, Copy)]
pub(crate) struct Fairness {
    /// Hand-offs pause while this is ahead of the clock.
    paid_until: u64,
}

impl Fairness {
    pub(crate) const FRESH: Self = Self { paid_until: 0 };

    /// Whether a waiter that came at `since` is due a hand-off.
    pub(crate) fn is_due(self, since: u64, now: u64) -> bool {
        now >= since + OVERDUE_MICROS && now >= self.paid_until
    }

    /// The state after a hand-off that was made at `granted_at` and is received `now`.
    pub(crate) fn charged(self, granted_at: u64, now: u64) -> Self {
        let start = self.paid_until.max(now.saturating_sub(CREDIT_MICROS));
        let cost = CHARGE * now.saturating_sub(granted_at);
        Self { paid_until: (start + cost).min(now + LONGEST_PAUSE_MICROS) }
    }

    /// The state after a hand-off, made `now`, whose receipt will not be reported.
    pub(crate) fn charged_in_full(now: u64) -> Self {
        Self { paid_until: now + LONGEST_PAUSE_MICROS }
    }
}

#[cfg(all(test, not(monitor_loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_waiter_is_due_a_hand_off_after_a_millisecond() {
        let fairness = Fairness::FRESH;
        assert!(!fairness.is_due(5_000, 5_999));
        assert!(fairness.is_due(5_000, 6_000));
    }

    #[test]
    fn the_slowest_hand_off_pauses_the_next_for_at_most_a_millisecond() {
        let received = 60_000_000;
        let fairness = Fairness::FRESH.charged(0, received);
        assert!(!fairness.is_due(0, received));
        assert!(fairness.is_due(0, received + 1_000));
    }

    #[test]
    fn a_convoy_gets_a_burst_and_then_a_sixteenth_of_the_time() {
        let (start, end, latency) = (100_000, 3_100_000, 40);
        let mut fairness = Fairness::FRESH;
        let (mut now, mut handing, mut first_pause) = (start, 0, None);
        while now < end {
            if fairness.is_due(0, now) {
                fairness = fairness.charged(now, now + latency);
                handing += latency;
                now += latency;
            } else {
                first_pause.get_or_insert(handing / latency);
                now += 1;
            }
        }
        assert!(first_pause > Some(16), "{first_pause:?}");
        assert!((5..=7).contains(&(100 * handing / (end - start))));
    }
}
