//! Threads share the permits of a semaphore. An item is a permit taken and given back.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::work;
use crate::harness::meter::Sample;
use crate::harness::threads::{Window, sample};

pub(crate) trait Semaphore: Sync {
    fn new(permits: u32) -> Self;
    fn wait(&self);
    fn signal(&self);
}

#[derive(Clone, Copy)]
pub(crate) struct Permits {
    pub(crate) permits: u32,
    pub(crate) threads: usize,
}

impl Permits {
    pub(crate) fn run<S: Semaphore>(self, length: Duration) -> Sample {
        let semaphore = CachePadded::new(S::new(self.permits));
        let holders = CachePadded::new(AtomicU32::new(0));
        let (sample, _) = sample(Window::Steady(length), self.threads, |worker| {
            while worker.is_running() {
                semaphore.wait();
                assert!(holders.fetch_add(1, Relaxed) < self.permits, "too many held a permit");
                work();
                holders.fetch_sub(1, Relaxed);
                semaphore.signal();
                worker.count(1);
                work();
            }
        });
        sample
    }
}
