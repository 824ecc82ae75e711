//! With a semaphore for each fork.
//!
//! If all picked up their left fork at once, they would wait for ever for the right. So there is
//! one chair too few, and someone can always eat. Waiting on a `Semaphore` is bounded, so nobody
//! starves.

use monitor_rt::sync::Semaphore;

use crate::{SEATS, Table};

pub(crate) struct Forks {
    chairs: Semaphore,
    forks: [Semaphore; SEATS],
}

impl Forks {
    pub(crate) fn new() -> Self {
        Self { chairs: Semaphore::new(SEATS - 1), forks: [const { Semaphore::new(1) }; SEATS] }
    }
}

impl Table for Forks {
    fn pick_up(&self, seat: usize) {
        self.chairs.wait();
        self.forks[seat].wait();
        self.forks[(seat + 1) % SEATS].wait();
    }

    fn put_down(&self, seat: usize) {
        self.forks[(seat + 1) % SEATS].signal();
        self.forks[seat].signal();
        self.chairs.signal();
    }
}
