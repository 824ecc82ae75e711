//! Hand-written code: std's `Mutex`, and a tokio `Notify` for each condition, notified after
//! unlocking.

use std::pin::pin;
use std::sync::Mutex;

use futures::executor::block_on;
use tokio::sync::Notify;

use crate::workloads::buffer::Queue;
use crate::workloads::tasks::{channel, permits};

/// Repeats `attempt` until it succeeds, waiting for `changed` in between.
async fn retry<T, R>(
    mutex: &Mutex<T>,
    changed: &Notify,
    attempt: impl Fn(&mut T) -> Option<R>,
) -> R {
    loop {
        let mut notified = pin!(changed.notified());
        {
            let mut state = mutex.lock().unwrap();
            if let Some(result) = attempt(&mut state) {
                return result;
            }
            // `Notify` stores only one notification, so a waiter must be queued before it unlocks.
            notified.as_mut().enable();
        }
        notified.await;
    }
}

pub(crate) struct Buffer {
    queue: Mutex<Queue>,
    room: Notify,
    items: Notify,
}

impl channel::Buffer for Buffer {
    fn new(capacity: usize) -> Self {
        Self { queue: Mutex::new(Queue::new(capacity)), room: Notify::new(), items: Notify::new() }
    }

    async fn put(&self, item: u64) {
        retry(&self.queue, &self.room, |queue| queue.has_room(1).then(|| queue.push(item))).await;
        self.items.notify_one();
    }

    async fn take(&self) -> u64 {
        let pop = |queue: &mut Queue| queue.holds(1).then(|| queue.pop());
        let item = retry(&self.queue, &self.items, pop).await;
        self.room.notify_one();
        item
    }

    fn put_blocking(&self, item: u64) {
        block_on(self.put(item));
    }
}

pub(crate) struct Semaphore {
    permits: Mutex<usize>,
    released: Notify,
}

impl permits::Semaphore for Semaphore {
    fn new(permits: usize) -> Self {
        Self { permits: Mutex::new(permits), released: Notify::new() }
    }

    async fn acquire(&self) {
        retry(&self.permits, &self.released, |permits| (*permits > 0).then(|| *permits -= 1)).await;
    }

    fn release(&self) {
        *self.permits.lock().unwrap() += 1;
        self.released.notify_one();
    }
}
