//! One thread enters and leaves while others wait for something that it never changes.
//! An item is one such call.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::harness::machine::CpuClock;
use crate::harness::meter::Sample;
use crate::harness::threads::{Window, sample};

pub(crate) trait Gate: Sync {
    fn new(level: usize) -> Self;
    /// Waits until the gate is open: the same guard for every caller.
    fn await_open(&self);
    /// Waits until the level is above `mark`.
    fn await_above(&self, mark: usize);
    /// Waits until the level is `mark`, or the gate is open.
    fn await_at(&self, mark: usize);
    /// Raises the level to its maximum, which lets every waiter through.
    fn open(&self);
    /// Counts a call, and returns the count.
    fn call(&self) -> u64;
}

pub(crate) struct Sluice {
    pub(crate) level: usize,
    calls: u64,
}

impl Sluice {
    pub(crate) fn new(level: usize) -> Self {
        Self { level, calls: 0 }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.level == usize::MAX
    }

    pub(crate) fn is_above(&self, mark: usize) -> bool {
        self.level > mark
    }

    pub(crate) fn is_at(&self, mark: usize) -> bool {
        self.level == mark
    }

    pub(crate) fn open(&mut self) {
        self.level = usize::MAX;
    }

    pub(crate) fn count_call(&mut self) -> u64 {
        self.calls += 1;
        self.calls
    }
}

/// What the waiters wait for.
#[derive(Clone, Copy)]
pub(crate) enum Guard {
    Same,
    Threshold,
    Equality,
}

#[derive(Clone, Copy)]
pub(crate) struct Calls {
    pub(crate) waiters: usize,
    pub(crate) guard: Guard,
}

impl Calls {
    pub(crate) fn run<G: Gate>(self, length: Duration) -> Sample {
        // The marks for equality are even, so this lies among them and is none of them.
        let level = self.waiters | 1;
        let gate = &CachePadded::new(G::new(level));
        let (clocks, opened) = (&Mutex::new(Vec::new()), &AtomicBool::new(false));
        let mut ranks: Vec<_> = (0..self.waiters).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut ranks);
        thread::scope(|s| {
            for rank in ranks {
                s.spawn(move || {
                    clocks.lock().unwrap().push(CpuClock::of_this_thread());
                    match self.guard {
                        Guard::Same => gate.await_open(),
                        Guard::Threshold => gate.await_above(level + rank),
                        Guard::Equality => gate.await_at(2 * rank),
                    }
                    assert!(opened.load(Relaxed), "a waiter passed a false guard");
                });
            }
            await_sleep(clocks, self.waiters);
            let (sample, _) = sample(Window::Steady(length), 1, |worker| {
                while worker.is_running() {
                    worker.count(1);
                    assert_eq!(gate.call(), worker.items(), "a call was lost");
                }
            });
            opened.store(true, Relaxed);
            gate.open();
            sample
        })
    }
}

/// Returns once so many threads have given their clocks, and none of those runs any more. A waiter
/// that was still trying to enter would have no guard to test, and make the calls look cheap.
fn await_sleep(clocks: &Mutex<Vec<CpuClock>>, threads: usize) {
    const POLL: Duration = Duration::from_millis(2);
    while clocks.lock().unwrap().len() < threads {
        thread::sleep(POLL);
    }
    let cpu = || clocks.lock().unwrap().iter().map(CpuClock::read).sum::<Duration>();
    let is_still = |_| {
        let before = cpu();
        thread::sleep(POLL);
        cpu() == before
    };
    assert!((0..10_000).any(is_still), "the waiters never went to sleep");
}
