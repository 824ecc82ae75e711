//! `Semaphore`.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use monitor_rt::sync::Semaphore;

use crate::support::{await_state, panic_message, watchdog};
use crate::{dawdle, short_limit, sum_over_threads};

#[test]
fn no_more_threads_are_inside_than_there_are_permits() {
    watchdog(|| {
        for permits in [1, 3] {
            let (semaphore, inside) = (Semaphore::new(permits), AtomicUsize::new(0));
            sum_over_threads(24, |id| {
                let random = &mut fastrand::Rng::with_seed(id);
                for _ in 0..500 {
                    let permit = match random.u8(..4) {
                        0 => semaphore.try_acquire(),
                        1 => semaphore.acquire_timeout(short_limit(random)),
                        _ => Some(semaphore.acquire()),
                    };
                    if permit.is_some() {
                        assert!(inside.fetch_add(1, Relaxed) < permits);
                        dawdle(random);
                        inside.fetch_sub(1, Relaxed);
                    }
                }
                0
            });
            assert_eq!(semaphore.value(), permits);
        }
    });
}

#[test]
fn a_burst_of_signals_releases_as_many_waiters() {
    watchdog(|| {
        let (semaphore, arrived, passed) =
            (Semaphore::new(0), AtomicUsize::new(0), AtomicUsize::new(0));
        thread::scope(|scope| {
            for _ in 0..256 {
                scope.spawn(|| {
                    arrived.fetch_add(1, Relaxed);
                    semaphore.wait();
                    passed.fetch_add(1, Relaxed);
                });
            }
            await_state(|| arrived.load(Relaxed) == 256);
            let mut signals = 0;
            for burst in [1, 2, 53, 200] {
                (0..burst).for_each(|_| semaphore.signal());
                signals += burst;
                await_state(|| passed.load(Relaxed) == signals);
                assert_eq!(semaphore.value(), 0);
            }
        });
    });
}

#[test]
fn timeouts_neither_lose_nor_invent_permits() {
    watchdog(|| {
        let semaphore = Semaphore::new(0);
        let taken = sum_over_threads(9, |id| {
            let random = &mut fastrand::Rng::with_seed(id);
            if id > 0 {
                return (0..300)
                    .map(|_| u64::from(semaphore.wait_timeout(short_limit(random))))
                    .sum();
            }
            for _ in 0..1000 {
                semaphore.signal();
                (0..10).for_each(|_| dawdle(random));
            }
            0
        });
        assert_eq!(taken + semaphore.value() as u64, 1000);
    });
}

/// The signal races the limit of the first waiter. Whichever wins, no further signal is needed for
/// the permit to reach one of them.
#[test]
fn a_waiter_that_gives_up_leaves_its_permit_to_the_next() {
    watchdog(|| {
        let random = &mut fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let semaphore = Semaphore::new(0);
            let limit = short_limit(random);
            thread::scope(|scope| {
                let timed = scope.spawn(|| semaphore.wait_timeout(limit));
                scope.spawn(|| semaphore.wait());
                thread::sleep(limit);
                semaphore.signal();
                if timed.join().unwrap() {
                    semaphore.signal();
                }
            });
            assert_eq!(semaphore.value(), 0);
        }
    });
}

#[test]
fn overflow_panics_and_changes_nothing() {
    let semaphore = Semaphore::new(Semaphore::MAX);
    assert!(panic_message(|| semaphore.signal()).contains("semaphore overflow"));
    assert_eq!(semaphore.value(), Semaphore::MAX);
    assert!(semaphore.wait_timeout(Duration::ZERO));
    semaphore.signal();
    assert!(panic_message(|| Semaphore::new(Semaphore::MAX + 1)).contains("semaphore overflow"));
}

#[test]
fn unwinding_returns_a_permit() {
    let semaphore = Semaphore::new(1);
    panic_message(|| {
        let _permit = semaphore.acquire();
        panic!("on purpose");
    });
    assert_eq!(format!("{semaphore:?}"), "Semaphore { value: 1 }");
}
