//! A service that is not saturated: one producer puts a job at fixed intervals, and workers wait
//! for them. An item is a job.
//!
//! Only the workers' CPU time counts. A job's delay runs from just before its `put` until its
//! `take` has returned, so it includes what the producer spends on waking a worker.

use std::sync::Mutex;
use std::time::{Duration, Instant};
use std::{hint, thread};

use crossbeam_utils::CachePadded;

use super::buffer::{Buffer, exchange};
use super::tally::{END, Tally};
use crate::harness::machine;
use crate::harness::meter::{Sample, Worker};

/// So large that the producer does not wait for room.
const CAPACITY: usize = 1024;
/// The fewest jobs in a sample, so that it has a 99th percentile.
const FEWEST_JOBS: u32 = 100;

/// What the producer does between jobs.
#[derive(Clone, Copy)]
pub(crate) enum Producer {
    Computes,
    Sleeps,
}

impl Producer {
    fn wait_until(self, due: Instant) {
        match self {
            Self::Computes => {
                while Instant::now() < due {
                    hint::black_box(());
                }
            }
            Self::Sleeps => thread::sleep(due.saturating_duration_since(Instant::now())),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Jobs {
    pub(crate) interval: Duration,
    pub(crate) workers: usize,
    pub(crate) producer: Producer,
}

impl Jobs {
    pub(crate) fn run<B: Buffer>(self, length: Duration) -> Sample {
        let length = (length * 2).max(self.interval * FEWEST_JOBS);
        let expected = usize::try_from(length.as_nanos() / self.interval.as_nanos()).unwrap();
        let buffer = CachePadded::new(B::new(CAPACITY));
        let all_delays = Mutex::new(Vec::new());
        // A job is the time at which it was put, in nanoseconds.
        let epoch = Instant::now();

        let produce = |worker: &mut Worker, sent: &mut Tally| {
            worker.exempt();
            machine::sharpen_sleeps();
            let mut due = Instant::now();
            while worker.is_running() {
                // A producer that has fallen behind does not catch up in a burst.
                let now = Instant::now();
                due = if due + self.interval > now { due } else { now } + self.interval;
                self.producer.wait_until(due);
                let job = epoch.elapsed().as_nanos().try_into().unwrap();
                buffer.put(job);
                sent.add(job);
            }
        };
        let consume = |worker: &mut Worker, received: &mut Tally| {
            let mut delays = Vec::with_capacity(2 * expected);
            loop {
                let job = buffer.take();
                if job == END {
                    break;
                }
                if worker.is_measured() {
                    delays.push((epoch + Duration::from_nanos(job)).elapsed());
                }
                received.add(job);
                worker.count(1);
            }
            buffer.put(END);
            all_delays.lock().unwrap().append(&mut delays);
        };
        let sample = exchange(length, [1, self.workers], produce, || buffer.put(END), consume);
        Sample { delays: all_delays.into_inner().unwrap(), ..sample }
    }
}
