//! The table of waits in progress, for the whole process.

use std::collections::BTreeMap;
use std::panic::Location;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use super::cycle::Sleep;
use super::report::{Blocked, Cycle, Report};
use super::{holdings, stall};
use crate::sys;
use crate::watch::{Goal, Visitor};

/// A thread's id, and how many of its waits enclose this one. Waits nest when a thread runs a guard
/// or a delegated body that waits in its turn.
pub(super) type Key = (usize, usize);

pub(super) struct Wait {
    pub(super) blocked: Blocked,
    /// Whether a stall report has listed it.
    pub(super) listed: bool,
    pub(super) sleep: Option<Sleep>,
    /// The cycle that this wait is to break.
    pub(super) cycle: Option<Cycle>,
}

pub(super) struct Waits(pub(super) BTreeMap<Key, Wait>);

/// No code of the user's runs under this lock.
pub(super) fn lock() -> MutexGuard<'static, Waits> {
    static WAITS: Mutex<Waits> = Mutex::new(Waits(BTreeMap::new()));
    WAITS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Waits {
    pub(super) fn innermost(&self, thread: usize) -> Option<(Key, &Wait)> {
        self.0.range((thread, 0)..=(thread, usize::MAX)).next_back().map(|(&key, wait)| (key, wait))
    }

    pub(super) fn get(&mut self, key: Key) -> &mut Wait {
        self.0.get_mut(&key).expect("the wait is in progress")
    }

    pub(super) fn report(&self) -> Report {
        let innermost =
            |&(&(thread, depth), _): &(&Key, _)| !self.0.contains_key(&(thread, depth + 1));
        Report::new(self.0.iter().filter(innermost).map(|(_, wait)| wait.blocked.clone()).collect())
    }
}

/// Runs `wait` with an entry in the table, and panics if it was ended to break a cycle.
#[track_caller]
pub(crate) fn blocked<R, const N: usize>(
    visitor: Visitor<N>,
    goal: Goal,
    at: &'static Location<'static>,
    wait: impl FnOnce() -> R,
) -> R {
    // A model checker finds deadlocks by itself, and may abandon a task with its entry in place.
    if sys::is_modelled() {
        return wait();
    }
    stall::start_watching();
    let entry = Entry::new(Blocked {
        thread: thread::current(),
        monitors: visitor.monitors.to_vec(),
        goal,
        at,
        method: visitor.method,
        caller: visitor.caller,
        since: Instant::now(),
        holdings: holdings::apart_from(&visitor.monitors),
    });
    let outcome = wait();
    let cycle = lock().get(entry.0).cycle.take();
    drop(entry);
    if let Some(cycle) = cycle {
        panic!("{cycle}");
    }
    outcome
}

struct Entry(Key);

impl Entry {
    fn new(mut blocked: Blocked) -> Self {
        let thread = sys::thread_id().get();
        let mut waits = lock();
        let mut key = (thread, 0);
        if let Some(((_, depth), outer)) = waits.innermost(thread) {
            key.1 = depth + 1;
            blocked.nest_in(&outer.blocked);
        }
        waits.0.insert(key, Wait { blocked, listed: false, sleep: None, cycle: None });
        Self(key)
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        lock().0.remove(&self.0);
    }
}
