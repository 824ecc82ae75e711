//! A semaphore and an event, from a mutex and a condition variable.

use monitor_rt::sync::{Condvar, Mutex};

pub(crate) struct Semaphore {
    permits: Mutex<usize>,
    positive: Condvar,
}

impl Semaphore {
    pub(crate) const fn new(permits: usize) -> Self {
        Self { permits: Mutex::new(permits), positive: Condvar::new() }
    }

    pub(crate) fn wait(&self) {
        let mut permits = self.permits.lock();
        // `while`, not `if`: another thread may take the permit before this one has woken. With
        // POSIX's condition variables, a thread may also wake for no reason.
        while *permits == 0 {
            self.positive.wait(&mut permits);
        }
        *permits -= 1;
    }

    pub(crate) fn signal(&self) {
        *self.permits.lock() += 1;
        self.positive.notify_one();
    }
}

/// A flag that threads can wait for. Unlike a notification, it is remembered until it is reset.
pub(crate) struct Event {
    state: Mutex<EventState>,
    changed: Condvar,
}

struct EventState {
    is_set: bool,
    times_set: u64,
}

impl Event {
    pub(crate) const fn new() -> Self {
        let state = EventState { is_set: false, times_set: 0 };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    pub(crate) fn wait(&self) {
        let mut state = self.state.lock();
        // Watching the flag alone would miss a `set` that is reset before this thread has woken.
        let on_arrival = state.times_set;
        self.changed.wait_while(&mut state, |state| !state.is_set && state.times_set == on_arrival);
    }

    pub(crate) fn set(&self) {
        let mut state = self.state.lock();
        state.is_set = true;
        state.times_set += 1;
        self.changed.notify_all();
    }

    pub(crate) fn reset(&self) {
        self.state.lock().is_set = false;
    }
}
