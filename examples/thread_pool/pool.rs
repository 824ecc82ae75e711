//! A fixed number of workers behind a bounded queue.
//!
//! There is no operation that interrupts a waiting thread, and none is needed. Cancellation is part
//! of the state: every guard also accepts `closed`, so setting it releases all who wait.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use monitor_rt::monitor;

type Job = Box<dyn FnOnce() + Send>;

#[derive(Debug, PartialEq)]
pub(crate) enum Refusal {
    TimedOut,
    Closed,
}

#[monitor]
#[invariant(self.jobs.len() <= self.capacity)]
struct Queue {
    jobs: VecDeque<Job>,
    capacity: usize,
    closed: bool,
}

#[monitor]
impl Queue {
    fn new(capacity: usize) -> Self {
        Self { jobs: VecDeque::new(), capacity, closed: false }
    }

    fn push(&mut self, job: Job, patience: Duration) -> Result<(), Refusal> {
        if !wait_until!(self.jobs.len() < self.capacity || self.closed, within patience) {
            return Err(Refusal::TimedOut);
        }
        if self.closed {
            return Err(Refusal::Closed);
        }
        self.jobs.push_back(job);
        Ok(())
    }

    /// The next job, or `None` once the queue is closed and empty.
    #[when(!self.jobs.is_empty() || self.closed)]
    fn pop(&mut self) -> Option<Job> {
        self.jobs.pop_front()
    }

    fn close(&mut self) {
        self.closed = true;
    }
}

/// Dropping the pool closes it, and waits for the jobs that it has accepted.
pub(crate) struct Pool {
    queue: Arc<Queue>,
    workers: Vec<JoinHandle<()>>,
}

impl Pool {
    pub(crate) fn new(workers: usize, capacity: usize) -> Self {
        let queue = Arc::new(Queue::new(capacity));
        let spawn = |_| {
            let queue = Arc::clone(&queue);
            thread::spawn(move || {
                // Jobs run outside the monitor, so they overlap. One that panics has been reported
                // by the panic hook, and its worker carries on.
                while let Some(job) = queue.pop() {
                    let _ = panic::catch_unwind(AssertUnwindSafe(job));
                }
            })
        };
        Self { workers: (0..workers).map(spawn).collect(), queue }
    }

    /// Queues `job`, waiting for room as long as `patience` allows.
    pub(crate) fn submit(
        &self,
        patience: Duration,
        job: impl FnOnce() + Send + 'static,
    ) -> Result<(), Refusal> {
        self.queue.push(Box::new(job), patience)
    }

    /// Refuses all further jobs, including those whose submitters are waiting for room.
    pub(crate) fn close(&self) {
        self.queue.close();
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.close();
        for worker in self.workers.drain(..) {
            worker.join().expect("a worker catches its jobs' panics");
        }
    }
}
