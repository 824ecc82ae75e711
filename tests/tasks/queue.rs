//! The monitor that most of these tests use.

use std::collections::VecDeque;

use monitor_rt::monitor;

use crate::support::future::Manual;

#[monitor]
pub(crate) struct Queue<T> {
    items: VecDeque<T>,
    capacity: usize,
    closed: bool,
}

#[monitor]
impl<T> Queue<T> {
    pub(crate) fn bounded(capacity: usize) -> Self {
        Self { items: VecDeque::new(), capacity, closed: false }
    }

    #[when(self.items.len() < self.capacity)]
    #[also(async = put_async)]
    pub(crate) fn put(&mut self, item: T) {
        self.items.push_back(item);
    }

    #[when(self.closed || !self.items.is_empty())]
    pub(crate) async fn take(&mut self) -> Option<T> {
        self.items.pop_front()
    }

    #[when(self.closed || !self.items.is_empty())]
    #[also(try = try_take)]
    pub(crate) fn take_blocking(&mut self) -> Option<T> {
        self.items.pop_front()
    }

    pub(crate) fn close(&mut self) {
        self.closed = true;
    }

    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn inside<R>(&mut self, action: impl FnOnce(&mut VecDeque<T>) -> R) -> R {
        action(&mut self.items)
    }
}

impl Queue<u32> {
    pub(crate) fn new() -> Self {
        Self::bounded(usize::MAX)
    }

    /// So many futures that wait for an item, oldest first.
    pub(crate) fn takers(&self, count: usize) -> Vec<Manual<'_, Option<u32>>> {
        (0..count).map(|_| Manual::waiting(self.take())).collect()
    }
}
