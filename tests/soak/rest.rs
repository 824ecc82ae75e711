//! A crowd of waiters must not keep itself awake.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use monitor_rt::{Shared, region};

use crate::support::{await_state, watchdog};

const WAITERS: u64 = 500;

/// A waiter that is woken to test its guard keeps the variables busy, which could wake the others.
#[test]
fn waiters_for_two_variables_come_to_rest() {
    watchdog(|| {
        let (a, b, tests) = (Shared::new(0), Shared::new(0), AtomicU64::new(0));
        let count = |holds: bool| {
            tests.fetch_add(1, Relaxed);
            holds
        };
        let await_rest = || {
            await_state(|| {
                let before = tests.load(Relaxed);
                thread::sleep(Duration::from_millis(100));
                before >= WAITERS && tests.load(Relaxed) == before
            });
        };
        thread::scope(|s| {
            for _ in 0..WAITERS {
                s.spawn(|| region!(a, b when count(*a + *b > 0) do *b += 1));
            }
            await_rest();
            // The thread that leaves `a` finds `b` busy, and so wakes every waiter.
            region!(b do s.spawn(|| region!(a do ())).join().unwrap());
            await_rest();
            region!(a do *a = 1);
        });
        assert_eq!(b.into_inner(), WAITERS);
    });
}
