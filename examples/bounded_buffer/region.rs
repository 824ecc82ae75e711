//! With conditional critical regions. Each operation says what it waits for, and nobody signals.

use std::collections::VecDeque;

use monitor_rt::{Shared, region};

use crate::{Buffer, CAPACITY};

pub(crate) struct Queue<T> {
    items: Shared<VecDeque<T>>,
}

impl<T> Queue<T> {
    pub(crate) fn new() -> Self {
        Self { items: Shared::default() }
    }
}

impl<T: Send> Buffer<T> for Queue<T> {
    fn put(&self, item: T) {
        region!(self.items as items when items.len() < CAPACITY do items.push_back(item));
    }

    fn take(&self) -> T {
        region!(self.items as items when !items.is_empty() do {
            items.pop_front().expect("the buffer is not empty")
        })
    }
}
