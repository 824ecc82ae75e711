//! Tasks share the permits of a semaphore, and yield both with one and without.
//! An item is a permit taken and given back.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_utils::CachePadded;
use futures::FutureExt;
use tokio::task::yield_now;

use crate::harness::meter::Sample;
use crate::harness::tasks::{Scheduler, Workforce};

pub(crate) trait Semaphore: Send + Sync + 'static {
    fn new(permits: usize) -> Self;
    fn acquire(&self) -> impl Future<Output = ()> + Send;
    /// Not async, since a permit is usually given back in a destructor.
    fn release(&self);
}

#[derive(Clone, Copy)]
pub(crate) struct Leases {
    pub(crate) scheduler: Scheduler,
    pub(crate) permits: usize,
    pub(crate) tasks: usize,
}

impl Leases {
    pub(crate) fn run<S: Semaphore>(self, length: Duration) -> Sample {
        let semaphore = Arc::new(CachePadded::new(S::new(self.permits)));
        let holders = Arc::new(CachePadded::new(AtomicUsize::new(0)));
        let mut workforce = Workforce::new(self.scheduler);
        for _ in 0..self.tasks {
            let (semaphore, holders) = (semaphore.clone(), holders.clone());
            let mut worker = workforce.worker();
            workforce.task(async move {
                while worker.is_running() {
                    semaphore.acquire().await;
                    assert!(holders.fetch_add(1, Relaxed) < self.permits, "too many held a permit");
                    yield_now().await;
                    holders.fetch_sub(1, Relaxed);
                    semaphore.release();
                    worker.count(1);
                    yield_now().await;
                }
            });
        }
        let (sample, _) = workforce.sample(length);
        let left = (0..=self.permits).filter_map(|_| semaphore.acquire().now_or_never()).count();
        assert_eq!(left, self.permits, "permits were lost or duplicated");
        sample
    }
}
