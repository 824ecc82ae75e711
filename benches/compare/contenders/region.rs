//! Conditional critical regions.

use monitor_rt::{Shared, region};

use crate::workloads::buffer::{self, Queue};
use crate::workloads::counter;
use crate::workloads::gate::{self, Sluice};
use crate::workloads::philosophers::{self, Diners, Mood};
use crate::workloads::readers_writers::{self, Users};
use crate::workloads::round_robin::{self, Turns};

pub(crate) type Counter = Shared<u64>;

impl counter::Counter for Counter {
    fn new() -> Self {
        Self::new(0)
    }

    fn increment(&self) {
        region!(self as count do *count += 1);
    }

    fn value(&self) -> u64 {
        region!(self as count do *count)
    }
}

pub(crate) type Buffer = Shared<Queue>;

impl buffer::Buffer for Buffer {
    fn new(capacity: usize) -> Self {
        Self::new(Queue::new(capacity))
    }

    fn put(&self, item: u64) {
        region!(self as queue when queue.has_room(1) do queue.push(item));
    }

    fn take(&self) -> u64 {
        region!(self as queue when queue.holds(1) do queue.pop())
    }
}

impl buffer::BatchBuffer for Buffer {
    fn new(capacity: usize) -> Self {
        Self::new(Queue::new(capacity))
    }

    fn put_all(&self, items: &[u64]) {
        region!(self as queue when queue.has_room(items.len()) do queue.push_all(items));
    }

    fn take_exactly(&self, into: &mut [u64]) {
        region!(self as queue when queue.holds(into.len()) do queue.pop_into(into));
    }
}

pub(crate) type RoundRobin = Shared<Turns>;

impl round_robin::RoundRobin for RoundRobin {
    fn new(threads: usize) -> Self {
        Self::new(Turns::new(threads))
    }

    fn take_turn(&self, me: usize) -> u64 {
        region!(self as turns when turns.current == me do turns.pass())
    }
}

pub(crate) type Table = Shared<Diners>;

impl philosophers::Table for Table {
    fn new(seats: usize) -> Self {
        Self::new(Diners::new(seats))
    }

    fn pick_up(&self, seat: usize) {
        region!(self as diners when diners.may_eat(seat) do diners.set(seat, Mood::Eating));
    }

    fn put_down(&self, seat: usize) {
        region!(self as diners do diners.set(seat, Mood::Thinking));
    }
}

pub(crate) type Library = Shared<Users>;

impl readers_writers::Library for Library {
    fn new() -> Self {
        Self::default()
    }

    fn start_read(&self) {
        region!(self as users when users.may_read() do users.readers += 1);
    }

    fn end_read(&self) {
        region!(self as users do users.readers -= 1);
    }

    fn start_write(&self) {
        region!(self as users do {
            users.writers += 1;
            wait_until!(users.may_write());
            users.writing = true;
        });
    }

    fn end_write(&self) {
        region!(self as users do users.end_write());
    }
}

pub(crate) type Gate = Shared<Sluice>;

impl gate::Gate for Gate {
    fn new(level: usize) -> Self {
        Self::new(Sluice::new(level))
    }

    fn await_open(&self) {
        region!(self as sluice when sluice.is_open() do {});
    }

    fn await_above(&self, mark: usize) {
        region!(self as sluice when sluice.level > mark do {});
    }

    fn await_at(&self, mark: usize) {
        region!(self as sluice when sluice.level == mark || sluice.is_open() do {});
    }

    fn open(&self) {
        region!(self as sluice do sluice.open());
    }

    fn call(&self) -> u64 {
        region!(self as sluice do sluice.count_call())
    }
}
