//! The feature `shuttle`. Ordinary tests and shuttle's run side by side in this one binary.

#[path = "../../../support/mod.rs"]
mod support;

mod outliving;
mod planted_bug;
mod semantics;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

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
