//! Producers and consumers around a bounded buffer. An item is one value put and taken.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};
use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::tally::{END, Tally};
use super::work;
use crate::harness::meter::{Sample, Worker};
use crate::harness::threads::{Window, sample};

pub(crate) trait Buffer: Sync {
    fn new(capacity: usize) -> Self;
    fn put(&self, item: u64);
    fn take(&self) -> u64;
}

/// A buffer whose calls move several items at once. Any call that fits may go ahead.
pub(crate) trait BatchBuffer: Sync {
    fn new(capacity: usize) -> Self;
    fn put_all(&self, items: &[u64]);
    fn take_exactly(&self, into: &mut [u64]);
}

pub(crate) struct Queue {
    items: VecDeque<u64>,
    capacity: usize,
}

impl Queue {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { items: VecDeque::with_capacity(capacity), capacity }
    }

    pub(crate) fn has_room(&self, count: usize) -> bool {
        self.items.len() + count <= self.capacity
    }

    pub(crate) fn holds(&self, count: usize) -> bool {
        self.items.len() >= count
    }

    pub(crate) fn push(&mut self, item: u64) {
        assert!(self.has_room(1), "the buffer overflowed");
        self.items.push_back(item);
    }

    pub(crate) fn pop(&mut self) -> u64 {
        self.items.pop_front().expect("the buffer was empty")
    }

    pub(crate) fn push_all(&mut self, items: &[u64]) {
        for &item in items {
            self.push(item);
        }
    }

    pub(crate) fn pop_into(&mut self, into: &mut [u64]) {
        into.fill_with(|| self.pop());
    }
}

/// What the threads do between calls.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outside {
    Nothing,
    Work,
    /// Producers sleep, so consumers wait at least this long.
    Pause(Duration),
}

#[derive(Clone, Copy)]
pub(crate) struct Items {
    pub(crate) capacity: usize,
    pub(crate) producers: usize,
    pub(crate) consumers: usize,
    pub(crate) outside: Outside,
}

impl Items {
    pub(crate) fn run<B: Buffer>(self, length: Duration) -> Sample {
        let buffer = CachePadded::new(B::new(self.capacity));
        let produce = |worker: &mut Worker, sent: &mut Tally| {
            while worker.is_running() {
                match self.outside {
                    Outside::Nothing => {}
                    Outside::Work => work(),
                    Outside::Pause(length) => worker.pause(length),
                }
                buffer.put(sent.issue());
            }
        };
        let consume = |worker: &mut Worker, received: &mut Tally| loop {
            let item = buffer.take();
            if item == END {
                return buffer.put(END);
            }
            received.add(item);
            worker.count(1);
            if self.outside == Outside::Work {
                work();
            }
        };
        // Items are few when each follows a pause.
        let length = if matches!(self.outside, Outside::Pause(_)) { length * 3 } else { length };
        exchange(length, [self.producers, self.consumers], produce, || buffer.put(END), consume)
    }
}

/// Each call moves a random number of items, up to `Batches::LARGEST`.
#[derive(Clone, Copy)]
pub(crate) struct Batches {
    pub(crate) pairs: usize,
}

impl Batches {
    const LARGEST: usize = 32;

    pub(crate) fn run<B: BatchBuffer>(self, length: Duration) -> Sample {
        // With twice the largest batch, either every put fits or every take does.
        let buffer = CachePadded::new(B::new(2 * Self::LARGEST));
        let produce = |worker: &mut Worker, sent: &mut Tally| {
            let mut random = fastrand::Rng::with_seed(worker.index as u64);
            let mut space = [END; Self::LARGEST];
            while worker.is_running() {
                let batch = &mut space[..random.usize(1..=Self::LARGEST)];
                batch.fill_with(|| sent.issue());
                buffer.put_all(batch);
            }
        };
        let consume = |worker: &mut Worker, received: &mut Tally| {
            let mut random = fastrand::Rng::with_seed(worker.index as u64);
            let mut space = [END; Self::LARGEST];
            loop {
                let batch = &mut space[..random.usize(1..=Self::LARGEST)];
                buffer.take_exactly(batch);
                let (items, ends) = batch.split_at(batch.partition_point(|&item| item != END));
                for &item in items {
                    received.add(item);
                }
                worker.count(items.len() as u64);
                if !ends.is_empty() {
                    return buffer.put_all(ends);
                }
            }
        };
        let close = || buffer.put_all(&[END; Self::LARGEST]);
        exchange(length, [self.pairs; 2], produce, close, consume)
    }
}

/// Runs both sides, has the last producer `close`, and checks that what was sent arrived.
/// A consumer that takes `END` must put it back for the others, and stop.
pub(super) fn exchange(
    length: Duration,
    [producers, consumers]: [usize; 2],
    produce: impl Fn(&mut Worker, &mut Tally) + Sync,
    close: impl Fn() + Sync,
    consume: impl Fn(&mut Worker, &mut Tally) + Sync,
) -> Sample {
    let producing = AtomicUsize::new(producers);
    let (sample, tallies) = sample(Window::Steady(length), producers + consumers, |worker| {
        let mut tally = Tally::default();
        if worker.index < producers {
            produce(worker, &mut tally);
            if producing.fetch_sub(1, AcqRel) == 1 {
                close();
            }
        } else {
            consume(worker, &mut tally);
        }
        tally
    });
    let (sent, received) = tallies.split_at(producers);
    Tally::check(sent, received);
    sample
}
