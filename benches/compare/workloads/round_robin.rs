//! Threads take turns in a fixed order, so that every item, one turn, is a hand-off.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::harness::meter::Sample;
use crate::harness::threads::{Window, sample};

pub(crate) trait RoundRobin: Sync {
    fn new(threads: usize) -> Self;
    /// Waits for the turn of `me`, passes it on, and returns how many turns came before.
    fn take_turn(&self, me: usize) -> u64;
}

pub(crate) struct Turns {
    pub(crate) current: usize,
    threads: usize,
    taken: u64,
}

impl Turns {
    pub(crate) fn new(threads: usize) -> Self {
        Self { current: 0, threads, taken: 0 }
    }

    pub(crate) fn pass(&mut self) -> u64 {
        self.current = if self.current + 1 == self.threads { 0 } else { self.current + 1 };
        self.taken += 1;
        self.taken - 1
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Laps {
    pub(crate) threads: usize,
}

impl Laps {
    pub(crate) fn run<R: RoundRobin>(self, length: Duration) -> Sample {
        let ring = CachePadded::new(R::new(self.threads));
        // Thread 0 names the last lap before it starts that lap, so the others learn of it in time.
        let last_lap = CachePadded::new(AtomicU64::new(u64::MAX));
        let (sample, _) = sample(Window::Steady(length), self.threads, |worker| {
            for lap in 0.. {
                if worker.index == 0 && !worker.is_running() {
                    last_lap.store(lap, Relaxed);
                }
                let due = lap * self.threads as u64 + worker.index as u64;
                assert_eq!(ring.take_turn(worker.index), due, "a turn was taken out of order");
                worker.count(1);
                if last_lap.load(Relaxed) == lap {
                    break;
                }
            }
        });
        sample
    }
}
