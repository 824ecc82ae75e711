//! Sixty-four threads borrow a few tokens, amid timeouts, panics, delegation, and futures that are
//! awaited, dropped or stalled. No token may be lost or duplicated, and no use of one miscounted.
//!
//! Later traffic would make up for a lost wake-up, so the run is cut into short rounds, each of
//! which must come to rest. For a long run:
//!
//! ```sh
//! SOAK_OPERATIONS=100000000 cargo test --release --test soak -- --nocapture
//! ```

#[path = "../support/mod.rs"]
mod support;

mod pool;
mod rest;
mod worker;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Barrier};
use std::time::Instant;
use std::{array, env, panic, thread};

use monitor_rt::Shared;

use crate::pool::{Pool, Token};
use crate::support::watchdog;
use crate::worker::{Worker, is_poison};

const THREADS: u64 = 64;
const LOANS_PER_ROUND: u32 = 50;
const TOKENS_PER_POOL: usize = 3;
const TOKENS: usize = 3 * TOKENS_PER_POOL;

/// What the workers share. Its atomics are relaxed, so as not to hide a race from a sanitizer.
struct World {
    /// Tokens come back with a signal, so any kind of wait can end.
    signalled: Pool,
    /// Tokens come back by delegation, so only guards wait.
    guarded: Pool,
    /// One pool in two variables.
    halves: [Shared<Vec<Token>>; 2],
    on_loan: [AtomicBool; TOKENS],
    uses: [AtomicU64; TOKENS],
}

/// An operation is one call of a method, or one region. Attempts that met poison are counted apart.
#[derive(Debug, Default)]
struct Tally {
    operations: AtomicU64,
    timeouts: AtomicU64,
    panics: AtomicU64,
    poisoned: AtomicU64,
    stalls: AtomicU64,
    dropped_wake_ups: AtomicU64,
}

impl World {
    fn new() -> Self {
        let mut tokens = (0..TOKENS).map(|id| Token { id, uses: 0 });
        let mut some = || tokens.by_ref().take(TOKENS_PER_POOL).collect();
        Self {
            signalled: Pool::new(some()),
            guarded: Pool::new(some()),
            halves: [Shared::new(some()), Shared::default()],
            on_loan: Default::default(),
            uses: Default::default(),
        }
    }

    fn audit(self) {
        let [left, right] = self.halves.map(Shared::into_inner);
        let tokens = [self.signalled.into_tokens(), self.guarded.into_tokens(), left, right];
        let mut found: Vec<_> = tokens.iter().flatten().map(|t| (t.id, t.uses)).collect();
        found.sort_unstable();
        let expected: [_; TOKENS] = array::from_fn(|id| (id, self.uses[id].load(Relaxed)));
        assert_eq!(found, expected, "tokens and their uses");
    }
}

fn round(number: u64, tally: &Tally) {
    let world = World::new();
    let start = Barrier::new(THREADS.try_into().unwrap());
    // Poisoning wakes every waiter, which would hide a lost wake-up too.
    let poisons = number.is_multiple_of(2);
    thread::scope(|s| {
        let spawn = |thread| {
            let mut worker = Worker::new(&world, tally, number * THREADS + thread, poisons);
            let start = &start;
            s.spawn(move || {
                start.wait();
                (0..LOANS_PER_ROUND).for_each(|_| worker.borrow_a_token());
            })
        };
        let workers: Vec<_> = (0..THREADS).map(spawn).collect();
        for worker in workers {
            worker.join().unwrap();
        }
    });
    world.audit();
}

#[test]
fn nothing_is_lost_or_duplicated() {
    let operations = env::var("SOAK_OPERATIONS")
        .map_or(100_000, |n| n.parse().expect("`SOAK_OPERATIONS` is a number"));
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !is_poison(panic.payload()) {
            report(panic);
        }
    }));

    let (tally, start) = (Arc::new(Tally::default()), Instant::now());
    let mut rounds = 0;
    while tally.operations.load(Relaxed) < operations {
        let tally = Arc::clone(&tally);
        watchdog(move || round(rounds, &tally));
        rounds += 1;
    }
    println!("{rounds} rounds in {:.1?}: {tally:?}", start.elapsed());
    for count in [&tally.timeouts, &tally.panics, &tally.poisoned, &tally.stalls] {
        assert_ne!(count.load(Relaxed), 0, "the run was too tame: {tally:?}");
    }
}
