//! The feature `shuttle`. Ordinary tests and shuttle's run side by side in this one binary.

#[path = "../../../support/mod.rs"]
mod support;

mod futures;
mod leaving;
mod outliving;
mod planted_bug;
mod resumable;
mod semantics;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use shuttle::thread;

const HOUR: Duration = Duration::from_secs(3_600);

/// Runs `first` as a task of its own beside `second`.
fn beside<A: Send, B>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B) -> (A, B) {
    thread::scope(|s| {
        let first = s.spawn(first);
        let second = second();
        (first.join().unwrap(), second)
    })
}

/// Every value that `scenario` has under some schedule.
fn outcomes<T: Ord + Send + 'static>(scenario: fn() -> T) -> Vec<T> {
    let seen = Arc::new(Mutex::new(BTreeSet::new()));
    let sink = Arc::clone(&seen);
    let run = move || {
        let outcome = scenario();
        sink.lock().unwrap().insert(outcome);
    };
    support::watchdog(|| shuttle::check_dfs(run, None));
    std::mem::take(&mut *seen.lock().unwrap()).into_iter().collect()
}

/// The message with which some schedule of `scenario` fails.
fn failure(scenario: fn()) -> String {
    support::panic_message(|| shuttle::check_dfs(scenario, None))
}
