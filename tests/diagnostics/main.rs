//! The feature `diagnostics`.

#[path = "../support/mod.rs"]
mod support;

mod cycles;
mod leaving;
mod no_false_alarms;
mod reports;
mod resumable;
mod stalls;
mod tasks;

use std::fs;
use std::panic::Location;
use std::thread::{self, Scope, ScopedJoinHandle};

use monitor_rt::diagnostics;

/// Tests share the process, so each finds its own threads in a report by their names.
fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    name: &str,
    action: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    thread::Builder::new().name(name.into()).spawn_scoped(scope, action).unwrap()
}

/// The lines that a report has on the named thread.
fn entry_of(name: &str) -> Option<String> {
    let report = diagnostics::report().to_string();
    let mut lines = report.lines().skip_while(|line| !line.contains(&format!("thread '{name}'")));
    let first = lines.next()?;
    let rest = lines.take_while(|line| line.starts_with("    "));
    Some(rest.fold(first.to_owned(), |entry, line| entry + "\n" + line))
}

/// Waits until the thread's entry mentions `topic`.
fn await_entry(name: &str, topic: &str) -> String {
    loop {
        if let Some(entry) = entry_of(name).filter(|entry| entry.contains(topic)) {
            return entry;
        }
        thread::yield_now();
    }
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

/// The file and line that end in the comment `marker`, in the file where this is written.
#[track_caller]
fn place(marker: &str) -> String {
    let file = Location::caller().file();
    let source = fs::read_to_string(file).unwrap();
    let index = source.lines().position(|line| line.ends_with(&format!("// {marker}"))).unwrap();
    format!("{file}:{}:", index + 1)
}
