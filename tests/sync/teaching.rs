//! The algorithms of the `mutual_exclusion` and `equivalence` examples.

#[path = "../../examples/equivalence/main.rs"]
mod equivalence;
#[path = "../../examples/mutual_exclusion/main.rs"]
mod mutual_exclusion;

use std::sync::Barrier;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::thread;

use equivalence::{from_binary, from_condvar, from_semaphores};
use mutual_exclusion::{Exclusion, Nothing, hardware, software};

use crate::sum_over_threads;
use crate::support::{await_state, watchdog};

#[test]
fn the_race_passes_its_own_check() {
    watchdog(mutual_exclusion::main);
}

#[test]
fn the_constructions_pass_their_own_checks() {
    watchdog(equivalence::main);
}

/// Yields between load and store, which exposes a faulty lock even on one core.
fn lost_updates(lock: &impl Exclusion, threads: u64) -> u64 {
    let (counter, start) = (AtomicU64::new(0), Barrier::new(threads.try_into().unwrap()));
    let increments = sum_over_threads(threads, |id| {
        start.wait();
        for _ in 0..100 {
            lock.critical(id.try_into().unwrap(), || {
                let before = counter.load(Relaxed);
                thread::yield_now();
                counter.store(before + 1, Relaxed);
            });
        }
        100
    });
    increments - counter.into_inner()
}

#[test]
fn updates_are_lost_only_without_a_lock() {
    watchdog(|| {
        await_state(|| lost_updates(&Nothing, 2) > 0);
        assert_eq!(lost_updates(&software::Peterson::default(), 2), 0);
        assert_eq!(lost_updates(&software::Bakery::new(4), 4), 0);
        assert_eq!(lost_updates(&hardware::TestAndSet::default(), 4), 0);
        assert_eq!(lost_updates(&hardware::Swap::default(), 4), 0);
        assert_eq!(lost_updates(&hardware::CompareAndSwap::default(), 4), 0);
        #[cfg(target_os = "linux")]
        {
            assert_eq!(lost_updates(&mutual_exclusion::futex::SleepingPeterson::default(), 2), 0);
            assert_eq!(lost_updates(&mutual_exclusion::futex::AlwaysWake::default(), 4), 0);
        }
    });
}

#[test]
fn the_built_semaphores_remember_every_signal() {
    fn check(wait: impl Fn() + Sync, signal: impl Fn() + Sync) {
        let signals = AtomicU64::new(0);
        let waits = AtomicU64::new(0);
        sum_over_threads(8, |id| {
            for _ in 0..300 {
                if id < 4 {
                    wait();
                    assert!(waits.fetch_add(1, AcqRel) < signals.load(Relaxed));
                } else {
                    signals.fetch_add(1, Relaxed);
                    signal();
                }
            }
            0
        });
    }
    watchdog(|| {
        let semaphore = from_condvar::Semaphore::new(0);
        check(|| semaphore.wait(), || semaphore.signal());
        let semaphore = from_binary::Semaphore::new(0);
        check(|| semaphore.wait(), || semaphore.signal());
    });
}

/// Each thread notifies the other and then waits at once, which is when it could take the wake-up
/// that it has just given.
#[test]
fn the_built_condvar_lets_no_wake_up_be_stolen() {
    watchdog(|| {
        let (mutex, condvar) = (from_semaphores::Mutex::new(), from_semaphores::Condvar::new());
        let last = AtomicU64::new(u64::MAX);
        sum_over_threads(2, |me| {
            mutex.lock();
            for _ in 0..300 {
                last.store(me, Relaxed);
                condvar.notify_one();
                condvar.wait(&mutex);
                assert_ne!(last.load(Relaxed), me);
            }
            last.store(me, Relaxed);
            condvar.notify_one();
            mutex.unlock();
            0
        });
    });
}

#[test]
#[cfg(target_os = "linux")]
fn an_event_that_is_reset_at_once_still_releases_its_waiters() {
    watchdog(|| {
        let event = from_condvar::Event::new();
        for _ in 0..3 {
            thread::scope(|scope| {
                for _ in 0..3 {
                    let (_, waiter) =
                        crate::support::task::Task::spawn_until_asleep(scope, || event.wait());
                    assert!(!waiter.is_finished());
                }
                event.set();
                event.reset();
            });
        }
    });
}
