//! Semaphores are exactly as powerful as mutexes with condition variables: each can build the other.
//!
//! ```text
//! cargo run --release --example equivalence
//! ```

pub(crate) mod from_binary;
pub(crate) mod from_condvar;
pub(crate) mod from_semaphores;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

const THREADS: usize = 6;
const ROUNDS: usize = 50;
const SEATS: usize = 3;

/// Runs `work(0)`, `work(1)` and so on, each on its own thread.
fn in_parallel(work: impl Fn(usize) + Sync) {
    let work = &work;
    thread::scope(|scope| (0..THREADS).for_each(|me| drop(scope.spawn(move || work(me)))));
}

/// Threads share a few seats, through a semaphore's two operations.
fn share_seats(name: &str, wait: impl Fn() + Sync, signal: impl Fn() + Sync) {
    let (seated, most) = (AtomicUsize::new(0), AtomicUsize::new(0));
    in_parallel(|_| {
        for _ in 0..ROUNDS {
            wait();
            most.fetch_max(seated.fetch_add(1, Relaxed) + 1, Relaxed);
            thread::sleep(Duration::from_micros(100));
            seated.fetch_sub(1, Relaxed);
            signal();
        }
    });
    let most = most.into_inner();
    println!("{name}:\n    {THREADS} threads shared {SEATS} seats, and at most {most} sat at once");
    assert!(most <= SEATS);
}

/// Threads take turns in a ring, each waiting on a condition of its own.
fn take_turns() {
    let mutex = from_semaphores::Mutex::new();
    let my_turn = [const { from_semaphores::Condvar::new() }; THREADS];
    let turns = AtomicUsize::new(0);
    in_parallel(|me| {
        for round in 0..ROUNDS {
            mutex.lock();
            while turns.load(Relaxed) % THREADS != me {
                my_turn[me].wait(&mutex);
            }
            assert_eq!(turns.fetch_add(1, Relaxed), round * THREADS + me);
            my_turn[(me + 1) % THREADS].notify_one();
            mutex.unlock();
        }
    });
    println!("A mutex and a condition variable from semaphores:");
    println!("    {THREADS} threads took {} turns in order", turns.into_inner());
}

/// Threads wait for one of them to publish a result.
fn announce() {
    let (published, result) = (from_condvar::Event::new(), AtomicUsize::new(0));
    in_parallel(|me| {
        if me == THREADS - 1 {
            result.store(42, Relaxed);
            published.set();
        }
        published.wait();
        assert_eq!(result.load(Relaxed), 42);
    });
    published.reset();
    println!("An event from a mutex and a condition variable:");
    println!("    {THREADS} threads saw the result that one of them published");
}

pub(crate) fn main() {
    let seats = from_condvar::Semaphore::new(SEATS);
    let name = "A semaphore from a mutex and a condition variable";
    share_seats(name, || seats.wait(), || seats.signal());

    let seats = from_binary::Semaphore::new(SEATS.cast_signed());
    share_seats("A counting semaphore from binary ones", || seats.wait(), || seats.signal());

    take_turns();
    announce();
}
