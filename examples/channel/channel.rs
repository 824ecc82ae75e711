//! A bounded channel for any number of senders and receivers, be they threads or tasks.

use std::collections::VecDeque;

use monitor_rt::monitor;

/// The channel is closed. Here is the item that was not sent.
#[derive(Debug, PartialEq)]
pub(crate) struct Closed<T>(pub(crate) T);

#[monitor]
pub(crate) struct Channel<T> {
    items: VecDeque<T>,
    capacity: usize,
    closed: bool,
}

#[monitor]
impl<T> Channel<T> {
    pub(crate) fn new(capacity: usize) -> Self {
        assert!(capacity > 0, "a channel needs room for an item");
        Self { items: VecDeque::with_capacity(capacity), capacity, closed: false }
    }

    #[when(self.closed || self.items.len() < self.capacity)]
    #[also(try = try_send, within = send_within, async = send_async)]
    pub(crate) fn send(&mut self, item: T) -> Result<(), Closed<T>> {
        if self.closed {
            return Err(Closed(item));
        }
        self.items.push_back(item);
        Ok(())
    }

    /// The next item, or `None` once the channel is closed and empty.
    #[when(self.closed || !self.items.is_empty())]
    #[also(try = try_recv, within = recv_within, async = recv_async)]
    pub(crate) fn recv(&mut self) -> Option<T> {
        self.items.pop_front()
    }

    pub(crate) fn close(&mut self) {
        self.closed = true;
    }
}
