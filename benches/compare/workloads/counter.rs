//! Threads increment one counter, and wait for nothing but entry. An item is an increment.

use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::work;
use crate::harness::meter::Sample;
use crate::harness::threads::{Window, sample};

pub(crate) trait Counter: Sync {
    fn new() -> Self;
    fn increment(&self);
    fn value(&self) -> u64;
}

#[derive(Clone, Copy)]
pub(crate) struct Increments {
    pub(crate) threads: usize,
    pub(crate) work_outside: bool,
    /// A fixed number of increments for each thread, instead of a timed sample.
    pub(crate) each: Option<u64>,
}

impl Increments {
    pub(crate) fn run<C: Counter>(self, length: Duration) -> Sample {
        let counter = CachePadded::new(C::new());
        let window = self.each.map_or(Window::Steady(length), |_| Window::Whole);
        let (sample, counts) = sample(window, self.threads, |worker| {
            let quota = self.each.unwrap_or(u64::MAX);
            while worker.is_running() && worker.items() < quota {
                counter.increment();
                worker.count(1);
                if self.work_outside {
                    work();
                }
            }
            worker.items()
        });
        assert_eq!(counter.value(), counts.iter().sum::<u64>(), "increments were lost");
        sample
    }
}
