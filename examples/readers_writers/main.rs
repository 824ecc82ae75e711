//! Readers and writers, solved three ways: readers may overlap, a writer is alone, and neither side
//! can keep the other out for ever.
//!
//! Everyone keeps coming back until all have had their share. The readers overlap so much that, if
//! a reader could always join others, the writers would starve.

mod monitor;
mod region;
mod semaphores;
#[path = "../common/timeline.rs"]
mod timeline;

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use timeline::Timeline;

const READERS: usize = 4;
const WRITERS: usize = 2;
const SHARE: usize = 4;

trait Library: Sync {
    fn start_read(&self);
    fn end_read(&self);
    fn start_write(&self);
    fn end_write(&self);
}

fn main() {
    println!("Readers and writers:  R reading  W writing  . waiting");
    run("Hoare monitor", &monitor::Phases::default());
    run("Conditional critical region", &region::Tickets::default());
    run("Semaphores", &semaphores::Turnstile::new());
}

fn run(title: &str, library: &impl Library) {
    check_that_readers_overlap(library);

    let names = |role, count| (0..count).map(move |i| format!("{role} {i}"));
    let timeline = Timeline::new(names("reader", READERS).chain(names("writer", WRITERS)));
    let (reading, writing) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let pause = |millis| thread::sleep(Duration::from_millis(millis as u64));

    let read = |row| {
        timeline.record(row, '.', || library.start_read());
        reading.fetch_add(1, SeqCst);
        assert_eq!(writing.load(SeqCst), 0, "a reader met a writer");
        timeline.record(row, 'R', || pause(14 + 5 * row));
        reading.fetch_sub(1, SeqCst);
        library.end_read();
        pause(3);
    };
    let write = |row| {
        pause(40);
        timeline.record(row, '.', || library.start_write());
        assert_eq!(writing.fetch_add(1, SeqCst), 0, "a writer met a writer");
        assert_eq!(reading.load(SeqCst), 0, "a writer met a reader");
        timeline.record(row, 'W', || pause(15));
        writing.fetch_sub(1, SeqCst);
        library.end_write();
    };
    let unserved = &AtomicUsize::new(READERS + WRITERS);
    thread::scope(|s| {
        for row in 0..READERS + WRITERS {
            s.spawn(move || {
                let access = || if row < READERS { read(row) } else { write(row) };
                (0..SHARE).for_each(|_| access());
                unserved.fetch_sub(1, SeqCst);
                while unserved.load(SeqCst) > 0 {
                    access();
                }
            });
        }
    });
    println!("\n{title}\n{timeline}  Writers were alone, and everyone had at least {SHARE} turns.");
}

/// Returns only if all the readers can be inside at once.
fn check_that_readers_overlap(library: &impl Library) {
    let all_inside = Barrier::new(READERS);
    thread::scope(|s| {
        for _ in 0..READERS {
            s.spawn(|| {
                library.start_read();
                all_inside.wait();
                library.end_read();
            });
        }
    });
}

#[cfg(test)]
#[path = "../../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
