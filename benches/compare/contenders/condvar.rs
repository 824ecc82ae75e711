//! Hand-written mutex and condvar code: a condvar for each condition, notified after unlocking.

use super::locks::Locks;
use crate::workloads::buffer::{self, Queue};
use crate::workloads::gate::{self, Sluice};
use crate::workloads::philosophers::{self, Diners, Mood};
use crate::workloads::readers_writers::{self, Users};
use crate::workloads::round_robin::{self, Turns};
use crate::workloads::{counter, permits};

fn condvars<L: Locks>(count: usize) -> Vec<L::Condvar> {
    (0..count).map(|_| L::Condvar::default()).collect()
}

pub(crate) struct Counter<L: Locks>(L::Mutex<u64>);

impl<L: Locks> counter::Counter for Counter<L> {
    fn new() -> Self {
        Self(L::mutex(0))
    }

    fn increment(&self) {
        *L::lock(&self.0) += 1;
    }

    fn value(&self) -> u64 {
        *L::lock(&self.0)
    }
}

pub(crate) struct Buffer<L: Locks> {
    queue: L::Mutex<Queue>,
    room: L::Condvar,
    items: L::Condvar,
}

impl<L: Locks> buffer::Buffer for Buffer<L> {
    fn new(capacity: usize) -> Self {
        let queue = L::mutex(Queue::new(capacity));
        Self { queue, room: L::Condvar::default(), items: L::Condvar::default() }
    }

    fn put(&self, item: u64) {
        L::lock_when(&self.queue, &self.room, |queue| queue.has_room(1)).push(item);
        L::notify_one(&self.items);
    }

    fn take(&self) -> u64 {
        let item = L::lock_when(&self.queue, &self.items, |queue| queue.holds(1)).pop();
        L::notify_one(&self.room);
        item
    }
}

impl<L: Locks> buffer::BatchBuffer for Buffer<L> {
    fn new(capacity: usize) -> Self {
        buffer::Buffer::new(capacity)
    }

    fn put_all(&self, items: &[u64]) {
        L::lock_when(&self.queue, &self.room, |queue| queue.has_room(items.len())).push_all(items);
        L::notify_all(&self.items);
    }

    fn take_exactly(&self, into: &mut [u64]) {
        L::lock_when(&self.queue, &self.items, |queue| queue.holds(into.len())).pop_into(into);
        L::notify_all(&self.room);
    }
}

pub(crate) struct RoundRobin<L: Locks> {
    turns: L::Mutex<Turns>,
    my_turn: Vec<L::Condvar>,
}

impl<L: Locks> round_robin::RoundRobin for RoundRobin<L> {
    fn new(threads: usize) -> Self {
        Self { turns: L::mutex(Turns::new(threads)), my_turn: condvars::<L>(threads) }
    }

    fn take_turn(&self, me: usize) -> u64 {
        let mut turns = L::lock_when(&self.turns, &self.my_turn[me], |turns| turns.current == me);
        let (taken, next) = (turns.pass(), turns.current);
        drop(turns);
        L::notify_one(&self.my_turn[next]);
        taken
    }
}

pub(crate) struct Table<L: Locks> {
    diners: L::Mutex<Diners>,
    forks_free: Vec<L::Condvar>,
}

impl<L: Locks> philosophers::Table for Table<L> {
    fn new(seats: usize) -> Self {
        Self { diners: L::mutex(Diners::new(seats)), forks_free: condvars::<L>(seats) }
    }

    fn pick_up(&self, seat: usize) {
        let mut diners = L::lock(&self.diners);
        while !diners.may_eat(seat) {
            diners.set(seat, Mood::Hungry);
            diners = L::wait(&self.forks_free[seat], diners);
        }
        diners.set(seat, Mood::Eating);
    }

    fn put_down(&self, seat: usize) {
        let mut diners = L::lock(&self.diners);
        diners.set(seat, Mood::Thinking);
        let ready = diners.neighbours(seat).map(|other| diners.should_wake(other).then_some(other));
        drop(diners);
        for other in ready.into_iter().flatten() {
            L::notify_one(&self.forks_free[other]);
        }
    }
}

pub(crate) struct Library<L: Locks> {
    users: L::Mutex<Users>,
    readable: L::Condvar,
    writable: L::Condvar,
}

impl<L: Locks> readers_writers::Library for Library<L> {
    fn new() -> Self {
        let users = L::mutex(Users::default());
        Self { users, readable: L::Condvar::default(), writable: L::Condvar::default() }
    }

    fn start_read(&self) {
        L::lock_when(&self.users, &self.readable, Users::may_read).readers += 1;
    }

    fn end_read(&self) {
        let mut users = L::lock(&self.users);
        users.readers -= 1;
        if users.readers == 0 && users.writers > 0 {
            drop(users);
            L::notify_one(&self.writable);
        }
    }

    fn start_write(&self) {
        let mut users = L::lock(&self.users);
        users.writers += 1;
        while !users.may_write() {
            users = L::wait(&self.writable, users);
        }
        users.writing = true;
    }

    fn end_write(&self) {
        let mut users = L::lock(&self.users);
        users.end_write();
        let may_read = users.may_read();
        drop(users);
        if may_read {
            L::notify_all(&self.readable);
        } else {
            L::notify_one(&self.writable);
        }
    }
}

pub(crate) struct Gate<L: Locks> {
    sluice: L::Mutex<Sluice>,
    raised: L::Condvar,
}

impl<L: Locks> gate::Gate for Gate<L> {
    fn new(level: usize) -> Self {
        Self { sluice: L::mutex(Sluice::new(level)), raised: L::Condvar::default() }
    }

    fn await_open(&self) {
        L::lock_when(&self.sluice, &self.raised, Sluice::is_open);
    }

    fn await_above(&self, mark: usize) {
        L::lock_when(&self.sluice, &self.raised, |sluice| sluice.level > mark);
    }

    fn await_at(&self, mark: usize) {
        L::lock_when(&self.sluice, &self.raised, |sluice| sluice.level == mark || sluice.is_open());
    }

    fn open(&self) {
        L::lock(&self.sluice).open();
        L::notify_all(&self.raised);
    }

    fn call(&self) -> u64 {
        L::lock(&self.sluice).count_call()
    }
}

/// Neither std nor `parking_lot` has a semaphore, so this is the one that their users write.
pub(crate) struct Semaphore<L: Locks> {
    counts: L::Mutex<Counts>,
    available: L::Condvar,
}

struct Counts {
    permits: u32,
    waiters: u32,
}

impl<L: Locks> permits::Semaphore for Semaphore<L> {
    fn new(permits: u32) -> Self {
        Self { counts: L::mutex(Counts { permits, waiters: 0 }), available: L::Condvar::default() }
    }

    fn wait(&self) {
        let mut counts = L::lock(&self.counts);
        while counts.permits == 0 {
            counts.waiters += 1;
            counts = L::wait(&self.available, counts);
            counts.waiters -= 1;
        }
        counts.permits -= 1;
    }

    fn signal(&self) {
        let mut counts = L::lock(&self.counts);
        counts.permits += 1;
        if counts.waiters > 0 {
            drop(counts);
            L::notify_one(&self.available);
        }
    }
}
