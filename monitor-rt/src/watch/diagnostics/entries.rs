//! Entering waits in the table, and striking them off.

use std::panic::Location;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Instant;

use super::report::Blocked;
use super::waits::{Key, Wait, lock};
use super::{holdings, stall};
use crate::sys;
use crate::watch::facts::{Call, Goal};

type Source = &'static Location<'static>;

/// Runs `wait` with an entry in the table, and panics if it was ended to break a cycle.
#[track_caller]
pub(crate) fn blocked<R, const N: usize>(
    call: Call<N>,
    goal: Goal,
    at: Source,
    wait: impl FnOnce() -> R,
) -> R {
    // A model checker finds deadlocks by itself, and may abandon a task with its entry in place.
    if sys::is_modelled() {
        return wait();
    }
    let (thread, holdings) = (Some(thread::current()), holdings::apart_from(&call.monitors));
    let entry = Entry::new(
        ThreadTag::current().0,
        Blocked { thread, holdings, ..describe(call, goal, at) },
    );
    let outcome = wait();
    let cycle = lock().get(entry.0).cycle.take();
    drop(entry);
    if let Some(cycle) = cycle {
        panic!("{cycle}");
    }
    outcome
}

/// Finds a thread's waits in the table.
#[derive(Clone, Copy)]
pub(crate) struct ThreadTag(usize);

impl ThreadTag {
    pub(crate) fn current() -> Self {
        Self(sys::thread_id().get())
    }
}

/// Changes what `thread` waits for in `call`, whose body has moved on without it.
pub(crate) fn redirect(thread: ThreadTag, call: Call<1>, goal: Goal, at: Source) {
    let mut waits = lock();
    let own = waits.0.range_mut((thread.0, 0)..=(thread.0, usize::MAX));
    if let Some((_, wait)) = own.rev().find(|(_, wait)| wait.blocked.monitors == call.monitors) {
        (wait.blocked.goal, wait.blocked.at, wait.blocked.since) = (goal, at, Instant::now());
        wait.listed = false;
    }
}

/// Lists a task as waiting, until it is dropped.
pub(crate) struct TaskEntry(#[expect(dead_code, reason = "it is kept for its drop")] Option<Entry>);

impl TaskEntry {
    pub(crate) fn new(call: Call<1>, goal: Goal, at: Source) -> Self {
        static NEXT_ID: AtomicUsize = AtomicUsize::new(1);
        let entry = || Entry::new(NEXT_ID.fetch_add(2, Relaxed), describe(call, goal, at));
        Self((!sys::is_modelled()).then(entry))
    }
}

fn describe<const N: usize>(call: Call<N>, goal: Goal, at: Source) -> Blocked {
    let Call { monitors, method, caller } = call;
    let (monitors, since) = (monitors.to_vec(), Instant::now());
    Blocked { thread: None, monitors, goal, at, method, caller, since, holdings: Vec::new() }
}

struct Entry(Key);

impl Entry {
    fn new(id: usize, mut blocked: Blocked) -> Self {
        stall::start_watching();
        let mut waits = lock();
        let mut key = (id, 0);
        if let Some(((_, depth), outer)) = waits.innermost(id) {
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
