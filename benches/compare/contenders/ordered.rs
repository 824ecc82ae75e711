//! Hand-written mutex and condvar code that grants in order, as the solutions in `hoare` do.
//!
//! A thread that gives something back assigns it to the waiter that is next, before waking it. So
//! no running thread can take it first, and it lies unused until that waiter runs.

use std::{array, mem};

use super::locks::Locks;
use crate::workloads::philosophers::{self, Diners, Mood};
use crate::workloads::readers_writers::{self, Users};

pub(crate) struct Table<L: Locks> {
    diners: L::Mutex<Diners>,
    served: Vec<L::Condvar>,
}

impl<L: Locks> philosophers::Table for Table<L> {
    fn new(seats: usize) -> Self {
        let served = (0..seats).map(|_| L::Condvar::default()).collect();
        Self { diners: L::mutex(Diners::new(seats)), served }
    }

    fn pick_up(&self, seat: usize) {
        let mut diners = L::lock(&self.diners);
        let mood = if diners.may_eat(seat) { Mood::Eating } else { Mood::Hungry };
        diners.set(seat, mood);
        while !diners.is_eating(seat) {
            diners = L::wait(&self.served[seat], diners);
        }
    }

    fn put_down(&self, seat: usize) {
        let mut diners = L::lock(&self.diners);
        diners.set(seat, Mood::Thinking);
        let served = diners.neighbours(seat).map(|other| {
            diners.should_wake(other).then(|| {
                diners.set(other, Mood::Eating);
                other
            })
        });
        drop(diners);
        for other in served.into_iter().flatten() {
            L::notify_one(&self.served[other]);
        }
    }
}

/// As many as any cell has threads, so that waking one writer wakes no other.
const WRITER_CONDVARS: usize = 64;

/// Writers start in the order of their tickets. After the last, every waiting reader starts.
pub(crate) struct Library<L: Locks> {
    state: L::Mutex<State>,
    readable: L::Condvar,
    writable: [L::Condvar; WRITER_CONDVARS],
}

#[derive(Default)]
struct State {
    users: Users,
    waiting_readers: u32,
    /// How often the waiting readers have been admitted.
    batches: u64,
    tickets_issued: usize,
    tickets_served: usize,
}

impl<L: Locks> Library<L> {
    fn admit_writer(&self, mut state: L::Guard<'_, State>) {
        let ticket = state.tickets_served;
        state.tickets_served += 1;
        state.users.writing = true;
        drop(state);
        L::notify_all(&self.writable[ticket % WRITER_CONDVARS]);
    }
}

impl<L: Locks> readers_writers::Library for Library<L> {
    fn new() -> Self {
        Self {
            state: L::mutex(State::default()),
            readable: L::Condvar::default(),
            writable: array::from_fn(|_| L::Condvar::default()),
        }
    }

    fn start_read(&self) {
        let mut state = L::lock(&self.state);
        if state.users.may_read() {
            state.users.readers += 1;
            return;
        }
        state.waiting_readers += 1;
        let batch = state.batches;
        while state.batches == batch {
            state = L::wait(&self.readable, state);
        }
    }

    fn end_read(&self) {
        let mut state = L::lock(&self.state);
        state.users.readers -= 1;
        if state.users.readers == 0 && state.users.writers > 0 {
            self.admit_writer(state);
        }
    }

    fn start_write(&self) {
        let mut state = L::lock(&self.state);
        state.users.writers += 1;
        if state.users.may_write() {
            state.users.writing = true;
            return;
        }
        let ticket = state.tickets_issued;
        state.tickets_issued += 1;
        while state.tickets_served <= ticket {
            state = L::wait(&self.writable[ticket % WRITER_CONDVARS], state);
        }
    }

    fn end_write(&self) {
        let mut state = L::lock(&self.state);
        state.users.end_write();
        if !state.users.may_read() {
            self.admit_writer(state);
        } else if state.waiting_readers > 0 {
            state.users.readers = mem::take(&mut state.waiting_readers);
            state.batches += 1;
            drop(state);
            L::notify_all(&self.readable);
        }
    }
}
