//! With semaphores: one counts the empty slots and one the full. The order matters, since a thread
//! that waited for a slot while holding the mutex would keep out the thread that could give it one.

use std::collections::VecDeque;

use monitor_rt::sync::{Mutex, Semaphore};

use crate::{Buffer, CAPACITY};

pub(crate) struct Slots<T> {
    empty: Semaphore,
    full: Semaphore,
    items: Mutex<VecDeque<T>>,
}

impl<T> Slots<T> {
    pub(crate) fn new() -> Self {
        Self { empty: Semaphore::new(CAPACITY), full: Semaphore::new(0), items: Mutex::default() }
    }
}

impl<T: Send> Buffer<T> for Slots<T> {
    fn put(&self, item: T) {
        self.empty.wait();
        self.items.lock().push_back(item);
        self.full.signal();
    }

    fn take(&self) -> T {
        self.full.wait();
        let item = self.items.lock().pop_front().expect("the buffer is not empty");
        self.empty.signal();
        item
    }
}
