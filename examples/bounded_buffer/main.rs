//! The bounded buffer, solved three ways: producers wait while it is full, and consumers while it
//! is empty.
//!
//! The producers start out faster than the consumers and end up slower, so both get to wait.

mod monitor;
mod region;
mod semaphores;
#[path = "../common/timeline.rs"]
mod timeline;

use std::sync::atomic::{AtomicIsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use timeline::Timeline;

const CAPACITY: usize = 3;
/// There are this many producers, and as many consumers.
const PAIRS: usize = 2;
const ITEMS_EACH: usize = 16;

trait Buffer<T>: Sync {
    fn put(&self, item: T);
    fn take(&self) -> T;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    producer: usize,
    serial: usize,
}

fn main() {
    println!("A buffer of {CAPACITY}:  P producing  C consuming  . waiting");
    run("Hoare monitor", &monitor::Ring::new());
    run("Conditional critical region", &region::Queue::new());
    run("Semaphores", &semaphores::Slots::new());
}

fn run(title: &str, buffer: &impl Buffer<Item>) {
    let names = |role| (0..PAIRS).map(move |i| format!("{role} {i}"));
    let timeline = Timeline::new(names("producer").chain(names("consumer")));
    // Raised after a put and lowered before a take, so it is never above the true level.
    let level = AtomicIsize::new(0);
    let toil = |slowly| thread::sleep(Duration::from_millis(if slowly { 20 } else { 5 }));

    let produce = |producer| {
        for serial in 0..ITEMS_EACH {
            timeline.record(producer, 'P', || toil(serial >= ITEMS_EACH / 2));
            timeline.record(producer, '.', || buffer.put(Item { producer, serial }));
            assert!(level.fetch_add(1, SeqCst) < CAPACITY.cast_signed(), "the buffer overflowed");
        }
    };
    let consume = |consumer| {
        let mut taken: Vec<Item> = Vec::new();
        for i in 0..ITEMS_EACH {
            level.fetch_sub(1, SeqCst);
            let item = timeline.record(PAIRS + consumer, '.', || buffer.take());
            let previous = taken.iter().rfind(|other| other.producer == item.producer);
            assert!(previous < Some(&item), "items left the buffer out of order");
            taken.push(item);
            timeline.record(PAIRS + consumer, 'C', || toil(i < ITEMS_EACH / 2));
        }
        taken
    };
    let mut taken: Vec<Item> = thread::scope(|s| {
        for i in 0..PAIRS {
            s.spawn(move || produce(i));
        }
        let consumers: Vec<_> = (0..PAIRS).map(|i| s.spawn(move || consume(i))).collect();
        consumers.into_iter().flat_map(|consumer| consumer.join().unwrap()).collect()
    });

    taken.sort_unstable();
    let made = |producer| (0..ITEMS_EACH).map(move |serial| Item { producer, serial });
    assert_eq!(taken, (0..PAIRS).flat_map(made).collect::<Vec<_>>());
    println!("\n{title}\n{timeline}  All {} items arrived once, and in order.", taken.len());
}

#[cfg(test)]
#[path = "../../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
