//! The textbook solutions with semaphores, over any library's semaphore.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::workloads::buffer::{self, Queue};
use crate::workloads::permits::Semaphore;
use crate::workloads::{counter, round_robin};

impl Semaphore for monitor_rt::sync::Semaphore {
    fn new(permits: u32) -> Self {
        Self::new(permits as usize)
    }

    #[inline]
    fn wait(&self) {
        self.wait();
    }

    #[inline]
    fn signal(&self) {
        self.signal();
    }
}

/// Not an atomic increment: the count is right only if the semaphore excludes.
fn bump(count: &AtomicU64) -> u64 {
    let before = count.load(Relaxed);
    count.store(before + 1, Relaxed);
    before
}

pub(crate) struct Counter<S> {
    mutex: S,
    count: AtomicU64,
}

impl<S: Semaphore> counter::Counter for Counter<S> {
    fn new() -> Self {
        Self { mutex: S::new(1), count: AtomicU64::new(0) }
    }

    fn increment(&self) {
        self.mutex.wait();
        bump(&self.count);
        self.mutex.signal();
    }

    fn value(&self) -> u64 {
        self.count.load(Relaxed)
    }
}

/// Every contender's queue is behind the same mutex, so that only the semaphores differ.
pub(crate) struct Buffer<S> {
    empty: S,
    full: S,
    queue: Mutex<Queue>,
}

impl<S: Semaphore> buffer::Buffer for Buffer<S> {
    fn new(capacity: usize) -> Self {
        let empty = S::new(capacity.try_into().unwrap());
        Self { empty, full: S::new(0), queue: Mutex::new(Queue::new(capacity)) }
    }

    fn put(&self, item: u64) {
        self.empty.wait();
        self.queue.lock().unwrap().push(item);
        self.full.signal();
    }

    fn take(&self) -> u64 {
        self.full.wait();
        let item = self.queue.lock().unwrap().pop();
        self.empty.signal();
        item
    }
}

pub(crate) struct RoundRobin<S> {
    my_turn: Vec<S>,
    taken: AtomicU64,
}

impl<S: Semaphore> round_robin::RoundRobin for RoundRobin<S> {
    fn new(threads: usize) -> Self {
        let my_turn = (0..threads).map(|i| S::new((i == 0).into())).collect();
        Self { my_turn, taken: AtomicU64::new(0) }
    }

    fn take_turn(&self, me: usize) -> u64 {
        self.my_turn[me].wait();
        let taken = bump(&self.taken);
        self.my_turn[(me + 1) % self.my_turn.len()].signal();
        taken
    }
}
