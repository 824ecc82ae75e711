//! Tells a test that a guard's owner has joined the line, without relying on a sleep.

use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, ThreadId};

use crate::support::await_state;

/// Goes into a guard. Only a waiter that is in the line has its guard tested by another thread.
#[derive(Default)]
pub(crate) struct Probe {
    owner: Mutex<Option<ThreadId>>,
    tests_by_others: AtomicUsize,
}

impl Probe {
    /// Call on the thread that is about to wait.
    pub(crate) fn adopt(&self) -> &Self {
        *self.owner.lock().unwrap() = Some(thread::current().id());
        self
    }

    /// Call in the guard. Returns `verdict`.
    pub(crate) fn sees(&self, verdict: bool) -> bool {
        if self.is_elsewhere() {
            self.tests_by_others.fetch_add(1, SeqCst);
        }
        verdict
    }

    pub(crate) fn is_elsewhere(&self) -> bool {
        *self.owner.lock().unwrap() != Some(thread::current().id())
    }

    pub(crate) fn tests_by_others(&self) -> usize {
        self.tests_by_others.load(SeqCst)
    }

    /// Repeats `visit`, which enters and leaves, until that tests the guard.
    pub(crate) fn await_in_line(&self, visit: impl Fn()) {
        let before = self.tests_by_others();
        await_state(|| {
            visit();
            self.tests_by_others() > before
        });
    }
}
