//! Async regions. A region that has no guard is a plain one, as a peer's call is.

use monitor_rt::{Shared, region};

use crate::workloads::buffer::Queue;
use crate::workloads::tasks::{channel, levels, permits};

pub(crate) type Buffer = Shared<Queue>;

impl channel::Buffer for Buffer {
    fn new(capacity: usize) -> Self {
        Self::new(Queue::new(capacity))
    }

    async fn put(&self, item: u64) {
        region!(async self as queue when queue.has_room(1) do queue.push(item)).await;
    }

    async fn take(&self) -> u64 {
        region!(async self as queue when queue.holds(1) do queue.pop()).await
    }

    fn put_blocking(&self, item: u64) {
        region!(self as queue when queue.has_room(1) do queue.push(item));
    }
}

pub(crate) type Semaphore = Shared<usize>;

impl permits::Semaphore for Semaphore {
    fn new(permits: usize) -> Self {
        Self::new(permits)
    }

    async fn acquire(&self) {
        region!(async self as permits when *permits > 0 do *permits -= 1).await;
    }

    fn release(&self) {
        region!(self as permits do *permits += 1);
    }
}

pub(crate) type Level = Shared<u64>;

impl levels::Level for Level {
    fn new() -> Self {
        Self::new(0)
    }

    async fn reach(&self, mark: u64) -> u64 {
        region!(async self as level when *level >= mark do *level).await
    }

    fn raise(&self, to: u64) {
        region!(self as level do *level = to);
    }
}
