//! A counting semaphore from two binary ones.

use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

use monitor_rt::sync;

/// A semaphore that is only ever 0 or 1.
struct Binary(sync::Semaphore);

impl Binary {
    fn wait(&self) {
        self.0.wait();
    }

    fn signal(&self) {
        assert_eq!(self.0.value(), 0, "a binary semaphore would lose this signal");
        self.0.signal();
    }
}

/// A signal that finds a waiter does not release `mutex`, but passes it to that waiter. So no second
/// signal can reach `queue` before the first has been taken.
pub(crate) struct Semaphore {
    mutex: Binary,
    queue: Binary,
    /// The permits, or minus the number of waiters. Used only under `mutex`.
    count: AtomicIsize,
}

impl Semaphore {
    pub(crate) const fn new(permits: isize) -> Self {
        Self {
            mutex: Binary(sync::Semaphore::new(1)),
            queue: Binary(sync::Semaphore::new(0)),
            count: AtomicIsize::new(permits),
        }
    }

    pub(crate) fn wait(&self) {
        self.mutex.wait();
        if self.add(-1) < 0 {
            self.mutex.signal();
            self.queue.wait();
        }
        self.mutex.signal();
    }

    pub(crate) fn signal(&self) {
        self.mutex.wait();
        if self.add(1) <= 0 { self.queue.signal() } else { self.mutex.signal() }
    }

    fn add(&self, change: isize) -> isize {
        self.count.fetch_add(change, Relaxed) + change
    }
}
