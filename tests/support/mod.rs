//! What the integration tests share.
#![allow(dead_code, reason = "each test crate uses its own part")]

pub(crate) mod future;
#[cfg(target_os = "linux")]
pub(crate) mod task;

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// Runs `test` on a thread of its own, and fails if it hangs.
pub(crate) fn watchdog(test: impl FnOnce() + Send + 'static) {
    const PATIENCE: Duration = Duration::from_mins(2);
    let (running, finished) = mpsc::channel::<()>();
    let worker = thread::spawn(move || {
        let _running = running;
        test();
    });
    let outcome = finished.recv_timeout(PATIENCE);
    assert_ne!(outcome, Err(RecvTimeoutError::Timeout), "the test hung");
    if let Err(payload) = worker.join() {
        panic::resume_unwind(payload);
    }
}

/// Returns once `state` holds. Use it under [`watchdog`].
pub(crate) fn await_state(mut state: impl FnMut() -> bool) {
    while !state() {
        thread::yield_now();
    }
}

/// The message with which `action` panics.
pub(crate) fn panic_message<T>(action: impl FnOnce() -> T) -> String {
    let Err(payload) = panic::catch_unwind(AssertUnwindSafe(action)) else {
        panic!("expected a panic");
    };
    match payload.downcast::<String>() {
        Ok(text) => *text,
        Err(other) => (*other.downcast::<&str>().expect("a text payload")).to_owned(),
    }
}
