//! Monitors with async guarded methods. A call that has no guard is a plain one, as a peer's is.

use monitor_rt::monitor;

use crate::workloads::buffer::Queue;
use crate::workloads::tasks::{channel, levels, permits};

#[monitor]
pub(crate) struct Buffer {
    queue: Queue,
}

#[monitor]
impl channel::Buffer for Buffer {
    fn new(capacity: usize) -> Self {
        Self { queue: Queue::new(capacity) }
    }

    #[when(self.queue.has_room(1))]
    async fn put(&mut self, item: u64) {
        self.queue.push(item);
    }

    #[when(self.queue.holds(1))]
    async fn take(&mut self) -> u64 {
        self.queue.pop()
    }

    #[when(self.queue.has_room(1))]
    fn put_blocking(&mut self, item: u64) {
        self.queue.push(item);
    }
}

#[monitor]
pub(crate) struct Semaphore {
    permits: usize,
}

#[monitor]
impl permits::Semaphore for Semaphore {
    fn new(permits: usize) -> Self {
        Self { permits }
    }

    #[when(self.permits > 0)]
    async fn acquire(&mut self) {
        self.permits -= 1;
    }

    fn release(&mut self) {
        self.permits += 1;
    }
}

#[monitor]
pub(crate) struct Level {
    level: u64,
}

#[monitor]
impl levels::Level for Level {
    fn new() -> Self {
        Self { level: 0 }
    }

    #[when(self.level >= mark)]
    async fn reach(&self, mark: u64) -> u64 {
        self.level
    }

    fn raise(&mut self, level: u64) {
        self.level = level;
    }
}
