//! A lock-free channel, as a yardstick for the buffers.

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::workloads::buffer;

pub(crate) struct Buffer(Sender<u64>, Receiver<u64>);

impl buffer::Buffer for Buffer {
    fn new(capacity: usize) -> Self {
        let (sender, receiver) = bounded(capacity);
        Self(sender, receiver)
    }

    fn put(&self, item: u64) {
        self.0.send(item).unwrap();
    }

    fn take(&self) -> u64 {
        self.1.recv().unwrap()
    }
}
