//! The textbook construction of a Hoare monitor, taken literally on POSIX semaphores.
//! The solutions are those of `hoare`, step for step.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::posix::Semaphore;
use crate::workloads::buffer::{self, Queue};
use crate::workloads::permits::Semaphore as _;
use crate::workloads::philosophers::{self, Diners, Mood};
use crate::workloads::readers_writers::{self, Users};
use crate::workloads::round_robin::{self, Turns};

/// A semaphore and how many threads wait on it: `next` and `next-count`, or `x-sem` and `x-count`.
struct Waiters {
    semaphore: Semaphore,
    /// Touched only inside the monitor, by plain loads and stores.
    count: AtomicU32,
}

impl Waiters {
    fn new() -> Self {
        Self { semaphore: Semaphore::new(0), count: AtomicU32::new(0) }
    }

    fn count(&self) -> u32 {
        self.count.load(Relaxed)
    }

    /// Joins the waiters, gives the monitor away, and waits to be given it back.
    fn wait_after(&self, give_away: impl FnOnce()) {
        self.count.store(self.count() + 1, Relaxed);
        give_away();
        self.semaphore.wait();
        self.count.store(self.count() - 1, Relaxed);
    }
}

/// A monitor over a `T`, whose conditions are known by number.
pub(crate) struct Monitor<T> {
    mutex: Semaphore,
    next: Waiters,
    conditions: Vec<Waiters>,
    state: UnsafeCell<T>,
}

// SAFETY: `state` is reached only through the `Inside` of the one thread that has the monitor.
unsafe impl<T: Send> Sync for Monitor<T> {}

impl<T> Monitor<T> {
    fn with(state: T, conditions: usize) -> Self {
        Self {
            mutex: Semaphore::new(1),
            next: Waiters::new(),
            conditions: (0..conditions).map(|_| Waiters::new()).collect(),
            state: UnsafeCell::new(state),
        }
    }

    fn enter(&self) -> Inside<'_, T> {
        self.mutex.wait();
        Inside(self)
    }

    fn leave(&self) {
        if self.next.count() > 0 { &self.next.semaphore } else { &self.mutex }.signal();
    }
}

struct Inside<'a, T>(&'a Monitor<T>);

impl<T> Inside<'_, T> {
    fn wait(&mut self, condition: usize) {
        self.0.conditions[condition].wait_after(|| self.0.leave());
    }

    fn signal(&mut self, condition: usize) {
        let x = &self.0.conditions[condition];
        if x.count() > 0 {
            self.0.next.wait_after(|| x.semaphore.signal());
        }
    }

    fn signal_all(&mut self, condition: usize) {
        for _ in 0..self.0.conditions[condition].count() {
            self.signal(condition);
        }
    }
}

impl<T> Deref for Inside<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this thread has the monitor, and gives it away only through `&mut self`.
        unsafe { &*self.0.state.get() }
    }
}

impl<T> DerefMut for Inside<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: this thread has the monitor, and gives it away only through `&mut self`.
        unsafe { &mut *self.0.state.get() }
    }
}

impl<T> Drop for Inside<'_, T> {
    fn drop(&mut self) {
        self.0.leave();
    }
}

pub(crate) type Buffer = Monitor<Queue>;
const ROOM: usize = 0;
const ITEMS: usize = 1;

impl buffer::Buffer for Buffer {
    fn new(capacity: usize) -> Self {
        Self::with(Queue::new(capacity), 2)
    }

    fn put(&self, item: u64) {
        let mut queue = self.enter();
        if !queue.has_room(1) {
            queue.wait(ROOM);
        }
        queue.push(item);
        queue.signal(ITEMS);
    }

    fn take(&self) -> u64 {
        let mut queue = self.enter();
        if !queue.holds(1) {
            queue.wait(ITEMS);
        }
        let item = queue.pop();
        queue.signal(ROOM);
        item
    }
}

impl buffer::BatchBuffer for Buffer {
    fn new(capacity: usize) -> Self {
        buffer::Buffer::new(capacity)
    }

    fn put_all(&self, items: &[u64]) {
        let mut queue = self.enter();
        while !queue.has_room(items.len()) {
            queue.wait(ROOM);
        }
        queue.push_all(items);
        queue.signal_all(ITEMS);
    }

    fn take_exactly(&self, into: &mut [u64]) {
        let mut queue = self.enter();
        while !queue.holds(into.len()) {
            queue.wait(ITEMS);
        }
        queue.pop_into(into);
        queue.signal_all(ROOM);
    }
}

pub(crate) type RoundRobin = Monitor<Turns>;

impl round_robin::RoundRobin for RoundRobin {
    fn new(threads: usize) -> Self {
        Self::with(Turns::new(threads), threads)
    }

    fn take_turn(&self, me: usize) -> u64 {
        let mut turns = self.enter();
        if turns.current != me {
            turns.wait(me);
        }
        let (taken, next) = (turns.pass(), turns.current);
        turns.signal(next);
        taken
    }
}

pub(crate) type Table = Monitor<Diners>;

impl philosophers::Table for Table {
    fn new(seats: usize) -> Self {
        Self::with(Diners::new(seats), seats)
    }

    fn pick_up(&self, seat: usize) {
        let mut diners = self.enter();
        if !diners.may_eat(seat) {
            diners.set(seat, Mood::Hungry);
            diners.wait(seat);
        }
        diners.set(seat, Mood::Eating);
    }

    fn put_down(&self, seat: usize) {
        let mut diners = self.enter();
        diners.set(seat, Mood::Thinking);
        for other in diners.neighbours(seat) {
            if diners.should_wake(other) {
                diners.signal(other);
            }
        }
    }
}

pub(crate) type Library = Monitor<Users>;
const READABLE: usize = 0;
const WRITABLE: usize = 1;

impl readers_writers::Library for Library {
    fn new() -> Self {
        Self::with(Users::default(), 2)
    }

    fn start_read(&self) {
        let mut users = self.enter();
        if !users.may_read() {
            users.wait(READABLE);
        }
        users.readers += 1;
    }

    fn end_read(&self) {
        let mut users = self.enter();
        users.readers -= 1;
        if users.readers == 0 {
            users.signal(WRITABLE);
        }
    }

    fn start_write(&self) {
        let mut users = self.enter();
        users.writers += 1;
        if !users.may_write() {
            users.wait(WRITABLE);
        }
        users.writing = true;
    }

    fn end_write(&self) {
        let mut users = self.enter();
        users.end_write();
        if users.may_read() {
            users.signal_all(READABLE);
        } else {
            users.signal(WRITABLE);
        }
    }
}
