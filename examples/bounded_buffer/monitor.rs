//! With a Hoare monitor. A signal hands the monitor straight to the waiter, so what the signaller
//! saw still holds when the waiter wakes, and `if` is enough where a condvar would need `while`.

use monitor_rt::{Condition, monitor};

use crate::{Buffer, CAPACITY};

#[monitor]
pub(crate) struct Ring<T> {
    slots: [Option<T>; CAPACITY],
    head: usize,
    count: usize,
    not_full: Condition,
    not_empty: Condition,
}

#[monitor]
impl<T> Ring<T> {
    pub(crate) fn new() -> Self {
        Self {
            slots: [const { None }; CAPACITY],
            head: 0,
            count: 0,
            not_full: Condition::new(),
            not_empty: Condition::new(),
        }
    }
}

#[monitor]
impl<T: Send> Buffer<T> for Ring<T> {
    fn put(&mut self, item: T) {
        if self.count == CAPACITY {
            self.not_full.wait();
        }
        self.slots[(self.head + self.count) % CAPACITY] = Some(item);
        self.count += 1;
        self.not_empty.signal();
    }

    fn take(&mut self) -> T {
        if self.count == 0 {
            self.not_empty.wait();
        }
        let item = self.slots[self.head].take().expect("the buffer is not empty");
        self.head = (self.head + 1) % CAPACITY;
        self.count -= 1;
        self.not_full.signal();
        item
    }
}
