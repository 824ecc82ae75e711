//! Waiting for a lock that is merely busy.
//!
//! Its holder is almost always running and about to leave, while the waiter may itself own
//! something that others need. Yielding here would park that something for a time slice, so the
//! waiter spins, and for longer while the tick shows that holders come and go quickly.

use super::{Tick, history, spin};
use crate::sys;

/// Rounds of spinning: usually, and while there is an exit for every spin.
const STILL_ROUNDS: u32 = 5;
const LIVELY_ROUNDS: u32 = 9;
/// Rounds get no longer after this one.
const LONGEST_ROUND: u32 = 6;
/// Rounds for which a thread stands back from a stampede.
const RESTRAINT_ROUNDS: u32 = 7;
/// A stampede is an exit for every so many spins. A single exit is only the holder leaving.
const SPINS_PER_EXIT: u32 = 4;

pub(crate) struct Backoff {
    rounds: u32,
    tick: Tick,
    /// Exits during the last round.
    exits: u32,
}

impl Backoff {
    pub(crate) fn new(tick: Tick) -> Self {
        let pointless = sys::is_modelled() || history::is_alone_on_core();
        Self { rounds: if pointless { LIVELY_ROUNDS } else { 0 }, tick, exits: 0 }
    }

    /// Takes in the tick, as it is after a round.
    pub(crate) fn observe(&mut self, tick: Tick) {
        (self.exits, self.tick) = (tick.since(self.tick), tick);
    }

    /// Whether another thread may be re-entering as fast as it can. Taking the lock from it would
    /// only trade its cache hits for misses on both sides, so it is left a few microseconds.
    pub(crate) fn sees_stampede(&self) -> bool {
        self.rounds < RESTRAINT_ROUNDS
            && self.exits > 1
            && self.exits * SPINS_PER_EXIT >= self.last_spins()
    }

    /// Spins for a round and returns `true`, or returns `false` if spinning has failed.
    pub(crate) fn spin(&mut self) -> bool {
        let is_lively = self.exits >= self.last_spins();
        let spins = self.rounds < if is_lively { LIVELY_ROUNDS } else { STILL_ROUNDS };
        if spins {
            self.rounds += 1;
            spin(self.rounds.min(LONGEST_ROUND));
        }
        spins
    }

    fn last_spins(&self) -> u32 {
        1 << self.rounds.min(LONGEST_ROUND)
    }
}
