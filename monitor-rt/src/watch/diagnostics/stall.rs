//! The thread that prints a report when a wait has lasted too long.

use std::io::{self, Write};
use std::num::NonZeroU32;
use std::sync::Once;
use std::time::Duration;
use std::{env, thread};

use super::waits;

const VARIABLE: &str = "MONITOR_STALL_MS";

/// The first call starts the thread, if the environment asks for it.
pub(super) fn start_watching() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        if let Err(reason) = start() {
            print(&format!("stalls will not be reported: {reason}"));
        }
    });
}

fn start() -> Result<(), String> {
    let Some(value) = env::var_os(VARIABLE).filter(|value| !value.is_empty()) else {
        return Ok(());
    };
    let Some(millis) = value.to_str().and_then(|text| text.parse::<NonZeroU32>().ok()) else {
        return Err(format!(
            "{VARIABLE} must be a whole number of milliseconds above zero, such as 2000, not `{}`",
            value.display()
        ));
    };
    let limit = Duration::from_millis(millis.get().into());
    let watcher = thread::Builder::new().name("monitor-stalls".into());
    watcher.spawn(move || watch(limit)).map(drop).map_err(|error| format!("no thread: {error}"))
}

fn watch(limit: Duration) -> ! {
    loop {
        let mut waits = waits::lock();
        let unlisted = waits.0.values().filter(|wait| !wait.listed);
        let longest = unlisted.map(|wait| wait.blocked.since.elapsed()).max().unwrap_or_default();
        if longest < limit {
            drop(waits);
            thread::sleep(limit.saturating_sub(longest));
            continue;
        }
        waits.0.values_mut().for_each(|wait| wait.listed = true);
        let report = waits.report();
        drop(waits);
        print(&format!("a wait has outlasted {VARIABLE}={}. {report}", limit.as_millis()));
    }
}

/// Goes past the test harness's capture, which a test that hangs would never show.
fn print(message: &str) {
    let _ = io::stderr().write_all(format!("monitor-rt: {message}\n").as_bytes());
}
