//! One thread enters and leaves while others wait for something that it never changes.
//! An item is one such visit.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::harness::sample::{Sample, Window, sample};

pub(crate) trait Gate: Sync {
    fn new() -> Self;
    /// Waits until the level is above zero: the same guard for every caller.
    fn await_open(&self);
    /// Waits until the level is above `mark`: a guard of the caller's own.
    fn await_above(&self, mark: usize);
    /// Raises the level from zero to its maximum.
    fn open(&self);
    /// Counts a visit, and returns the count.
    fn visit(&self) -> u64;
}

#[derive(Default)]
pub(crate) struct Sluice {
    pub(crate) level: usize,
    visits: u64,
}

impl Sluice {
    pub(crate) fn visit(&mut self) -> u64 {
        self.visits += 1;
        self.visits
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Visits {
    pub(crate) waiters: usize,
    pub(crate) distinct: bool,
}

impl Visits {
    pub(crate) fn run<G: Gate>(self, length: Duration) -> Sample {
        let gate = &CachePadded::new(G::new());
        let (started, opened) = (&Barrier::new(2), &AtomicBool::new(false));
        thread::scope(|s| {
            for mark in 0..self.waiters {
                s.spawn(move || {
                    started.wait();
                    if self.distinct {
                        gate.await_above(mark);
                    } else {
                        gate.await_open();
                    }
                    assert!(opened.load(Relaxed), "a waiter passed a false guard");
                });
                // One at a time, so that all but the last few sleep before the warm-up begins.
                started.wait();
            }
            let (sample, _) = sample(Window::Steady(length), 1, |worker| {
                while worker.is_running() {
                    worker.count(1);
                    assert_eq!(gate.visit(), worker.items(), "a visit was lost");
                }
            });
            opened.store(true, Relaxed);
            gate.open();
            sample
        })
    }
}
