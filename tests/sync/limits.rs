//! What holds for every timed call.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use monitor_rt::Limit;
use monitor_rt::sync::{Condvar, Mutex, ReentrantMutex, RwLock, Semaphore};

use crate::support::{await_state, watchdog};

/// Tries one timed call, and returns whether it succeeded.
pub(crate) type Attempt<'a> = &'a (dyn Fn() -> bool + Sync);
/// Lets that call succeed.
pub(crate) type Release<'a> = Box<dyn FnOnce() + 'a>;

/// Sets up each timed call so that it has to wait, and gives it to `check`.
pub(crate) fn each_blocked_call(limit: impl Limit, check: impl Fn(Attempt, Release)) {
    fn dropping<'a>(guard: impl Sized + 'a) -> Release<'a> {
        Box::new(|| drop(guard))
    }
    let mutex = Mutex::new(false);
    check(&|| mutex.lock_timeout(limit).is_some(), dropping(mutex.lock()));
    let reentrant = ReentrantMutex::new(());
    check(&|| reentrant.lock_timeout(limit).is_some(), dropping(reentrant.lock()));
    let lock = RwLock::new(());
    check(&|| lock.read_timeout(limit).is_some(), dropping(lock.write()));
    check(&|| lock.write_timeout(limit).is_some(), dropping(lock.write()));
    check(&|| lock.write_timeout(limit).is_some(), dropping(lock.read()));
    let semaphore = Semaphore::new(1);
    check(&|| semaphore.acquire_timeout(limit).is_some(), dropping(semaphore.acquire()));
    let condvar = Condvar::new();
    check(
        &|| {
            let mut ready = mutex.lock();
            *ready || condvar.wait_timeout(&mut ready, limit)
        },
        Box::new(|| {
            *mutex.lock() = true;
            condvar.notify_one();
        }),
    );
    #[cfg(target_os = "linux")]
    {
        let mutex = monitor_rt::sync::PiMutex::new(());
        check(&|| mutex.lock_timeout(limit).is_ok(), dropping(mutex.lock().unwrap()));
    }
}

#[test]
fn a_limit_that_has_passed_still_allows_one_try() {
    fn check(attempt: Attempt, release: Release) {
        assert!(!crate::elsewhere(attempt));
        release();
        assert!(crate::elsewhere(attempt));
    }
    watchdog(|| {
        each_blocked_call(Duration::ZERO, check);
        each_blocked_call(Instant::now(), check);
    });
}

#[test]
fn no_call_gives_up_early() {
    watchdog(|| {
        for limit in [30, 1500, 5000].map(Duration::from_micros) {
            each_blocked_call(limit, |attempt, release| {
                crate::elsewhere(|| {
                    let start = Instant::now();
                    assert!(!attempt());
                    assert!(start.elapsed() >= limit);
                });
                release();
            });
        }
    });
}

#[test]
fn enormous_limits_wait() {
    watchdog(|| {
        // Beyond an `Instant`, beyond 64 bits of nanoseconds, and just beyond 32 of seconds.
        for limit in [Duration::MAX, Duration::from_secs(1 << 40), Duration::from_secs(1 << 32)] {
            each_blocked_call(limit, |attempt, release| {
                let started = AtomicBool::new(false);
                thread::scope(|scope| {
                    let waiter = scope.spawn(|| {
                        started.store(true, Relaxed);
                        attempt()
                    });
                    await_state(|| started.load(Relaxed));
                    thread::sleep(Duration::from_millis(2));
                    release();
                    assert!(waiter.join().unwrap());
                });
            });
        }
    });
}
