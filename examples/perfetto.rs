//! Writes a timeline of two bakers and a slower customer, to be opened at <https://ui.perfetto.dev>.
//!
//! `cargo run --example perfetto --features tracing -- timeline.json`

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, io, thread};

use monitor_rt::{Condition, monitor};
use tracing_chrome::{ChromeLayerBuilder, EventOrSpan};
use tracing_subscriber::prelude::*;

const LOAVES_EACH: usize = 6;

#[monitor]
#[derive(Default)]
struct Shelf {
    loaves: usize,
    has_room: Condition,
}

#[monitor]
impl Shelf {
    fn put(&mut self) {
        if self.loaves == 2 {
            self.has_room.wait();
        }
        self.loaves += 1;
    }

    #[when(self.loaves > 0)]
    fn take(&mut self) {
        self.loaves -= 1;
        self.has_room.signal();
    }
}

fn main() -> io::Result<()> {
    let default = || env::temp_dir().join("monitor-timeline.json");
    let path = env::args_os().nth(1).map_or_else(default, PathBuf::from);
    record(&path)?;
    println!("Wrote {}. Open it at https://ui.perfetto.dev", path.display());
    Ok(())
}

fn record(path: &Path) -> io::Result<()> {
    let (layer, _flush_on_drop) = ChromeLayerBuilder::new()
        .writer(File::create(path)?)
        .include_args(true)
        .name_fn(Box::new(|item| match item {
            EventOrSpan::Span(span) => span.name().into(),
            EventOrSpan::Event(event) => message(event),
        }))
        .build();
    tracing_subscriber::registry().with(layer).init();

    let shelf = Shelf::default();
    thread::scope(|s| {
        for name in ["first baker", "second baker"] {
            thread::Builder::new().name(name.into()).spawn_scoped(s, || {
                for _ in 0..LOAVES_EACH {
                    work("bake", 2);
                    shelf.put();
                }
            })?;
        }
        for _ in 0..2 * LOAVES_EACH {
            shelf.take();
            work("eat", 3);
        }
        Ok(())
    })
}

fn work(what: &str, millis: u64) {
    tracing::info_span!("work", what).in_scope(|| thread::sleep(Duration::from_millis(millis)));
}

/// Labels an event `enter`, `wait` and so on, instead of by its line of source.
fn message(event: &tracing::Event<'_>) -> String {
    let mut message = String::new();
    event.record(&mut |field: &tracing::field::Field, value: &dyn std::fmt::Debug| {
        if field.name() == "message" {
            message = format!("{value:?}");
        }
    });
    message
}

#[cfg(test)]
#[path = "../tests/support/mod.rs"]
mod support;

#[test]
fn writes_a_slice_for_each_call() {
    support::watchdog(|| {
        let path = env::temp_dir().join(format!("monitor-timeline-{}.json", std::process::id()));
        record(&path).unwrap();
        let timeline = std::fs::read_to_string(&path).unwrap();
        std::fs::remove_file(path).unwrap();
        let count = |parts: &[&str]| {
            timeline.lines().filter(|line| parts.iter().all(|part| line.contains(part))).count()
        };
        for phase in [r#""ph":"B""#, r#""ph":"E""#] {
            assert_eq!(count(&[r#""name":"visit""#, phase]), 4 * LOAVES_EACH);
        }
        assert_eq!(count(&[r#""name":"signal""#, "self.has_room"]), 2 * LOAVES_EACH);
    });
}
