//! With semaphores. The first reader takes the room for all readers, and the last gives it back.
//!
//! That alone would starve writers, so everyone first passes a turnstile, which a writer holds
//! while it waits for the room. Waiting on a `Semaphore` is bounded, so everyone gets through.

use monitor_rt::sync::{Mutex, Semaphore};

use crate::Library;

pub(crate) struct Turnstile {
    entrance: Semaphore,
    room: Semaphore,
    readers: Mutex<usize>,
}

impl Turnstile {
    pub(crate) fn new() -> Self {
        Self { entrance: Semaphore::new(1), room: Semaphore::new(1), readers: Mutex::new(0) }
    }
}

impl Library for Turnstile {
    fn start_read(&self) {
        self.entrance.wait();
        let mut readers = self.readers.lock();
        *readers += 1;
        if *readers == 1 {
            self.room.wait();
        }
        drop(readers);
        self.entrance.signal();
    }

    fn end_read(&self) {
        let mut readers = self.readers.lock();
        *readers -= 1;
        if *readers == 0 {
            self.room.signal();
        }
    }

    fn start_write(&self) {
        self.entrance.wait();
        self.room.wait();
        self.entrance.signal();
    }

    fn end_write(&self) {
        self.room.signal();
    }
}
