//! A thread pool, which shows timeouts, cancelling threads that wait, and a clean shutdown.

mod pool;

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use monitor_rt::{Shared, region};
use pool::{Pool, Refusal};

const WORKERS: usize = 2;
const CAPACITY: usize = 3;
const ACCEPTED: usize = WORKERS + CAPACITY;

fn main() {
    let pool = Pool::new(WORKERS, CAPACITY);
    // No job finishes before `go`, so the pool fills up.
    let go = Arc::new(Shared::new(false));
    let finished = Arc::new(Shared::new(Vec::new()));
    let job = |number: usize| {
        let (go, finished) = (Arc::clone(&go), Arc::clone(&finished));
        move || {
            region!(go when *go do {});
            println!("  job {number} ran");
            region!(finished do finished.push(number));
        }
    };

    for number in 0..ACCEPTED {
        assert_eq!(pool.submit(Duration::MAX, job(number)), Ok(()));
    }
    println!("{ACCEPTED} jobs accepted: {WORKERS} with the workers, and {CAPACITY} in the queue.");

    thread::scope(|s| {
        let patient = s.spawn(|| pool.submit(Duration::MAX, job(ACCEPTED)));
        println!("Job {ACCEPTED} waits for room, with no limit.");

        let patience = Duration::from_millis(100);
        assert_eq!(pool.submit(patience, job(ACCEPTED + 1)), Err(Refusal::TimedOut));
        println!("Job {} gave up after {patience:?}.", ACCEPTED + 1);

        pool.close();
        assert_eq!(patient.join().unwrap(), Err(Refusal::Closed));
        println!("Closing the pool cancelled job {ACCEPTED}.");
    });

    println!("Shutting down:");
    region!(go do *go = true);
    drop(pool);
    let mut finished = region!(finished do finished.clone());
    finished.sort_unstable();
    assert_eq!(finished, (0..ACCEPTED).collect::<Vec<_>>());
    println!("Every accepted job ran once, and no other did.");
}

#[cfg(test)]
#[path = "../../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
