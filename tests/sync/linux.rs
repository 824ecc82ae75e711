//! Tests that watch or disturb a waiting thread, through `/proc` and signals.

use std::panic::{self, AssertUnwindSafe};
use std::thread;
use std::time::{Duration, Instant};

use monitor_rt::sync::{RwLock, Semaphore};

use crate::limits::each_blocked_call;
use crate::support::task::Task;
use crate::support::watchdog;

/// Signals come far more often than the limit, so a wait that started afresh would never end.
#[test]
fn signals_neither_end_a_wait_nor_extend_it() {
    const LIMIT: Duration = Duration::from_millis(60);
    watchdog(|| {
        each_blocked_call(LIMIT, |attempt, release| {
            thread::scope(|scope| {
                let (task, waiter) = Task::spawn_until_asleep(scope, || {
                    let start = Instant::now();
                    assert!(!attempt());
                    assert!(start.elapsed() >= LIMIT);
                });
                task.interrupt_until(|| waiter.is_finished());
            });
            release();
        });
    });
}

/// The waiter is held in a signal handler, so only the thread that leaves can enforce the bound.
#[test]
fn a_waiter_that_is_not_running_is_overtaken_only_for_a_while() {
    /// `pass` gets in and leaves, and `try_enter` gets in if that needs no waiting.
    fn check<Guard>(pass: impl Fn() + Sync, try_enter: impl Fn() -> Option<Guard>) {
        thread::scope(|scope| {
            let held = try_enter().unwrap();
            let (_, first) = Task::spawn_until_asleep(scope, &pass);
            let (second, _) = Task::spawn_until_asleep(scope, &pass);
            let frozen = second.freeze();
            // The first waiter's exit normally finds the second not yet overdue, and only rouses it.
            drop(held);
            first.join().unwrap();
            thread::sleep(Duration::from_millis(2));
            let overtakes = (0..1000).take_while(|_| try_enter().is_some()).count();
            drop(frozen);
            assert!(overtakes <= 64, "overtaken {overtakes} times");
        });
    }

    watchdog(|| {
        let (semaphore, lock) = (Semaphore::new(1), RwLock::new(()));
        check(|| drop(semaphore.acquire()), || semaphore.try_acquire());
        check(|| drop(lock.read()), || lock.try_write());
        check(|| drop(lock.write()), || lock.try_write());
    });
}

#[test]
fn a_semaphore_serves_its_sleepers_in_order() {
    watchdog(|| {
        let semaphore = Semaphore::new(0);
        thread::scope(|scope| {
            let waiters = [(); 6].map(|()| Task::spawn_until_asleep(scope, || semaphore.wait()).1);
            for waiter in waiters {
                semaphore.signal();
                waiter.join().unwrap();
            }
        });
    });
}

#[test]
fn every_wait_ends_in_sleep() {
    watchdog(|| {
        each_blocked_call(Duration::MAX, |attempt, release| {
            thread::scope(|scope| {
                let (_, waiter) = Task::spawn_until_asleep(scope, attempt);
                release();
                assert!(waiter.join().unwrap());
            });
        });
    });
}

/// Runs `check` in a forked child, and returns whether it said `true` and was not killed.
/// The child has one thread, so `check` must not allocate or wait for a lock.
pub(crate) fn holds_in_child(check: impl FnOnce() -> bool) -> bool {
    // SAFETY: the child runs only `check` before it exits.
    let child = unsafe { libc::fork() };
    if child == 0 {
        // Unwinding would end the child's only thread, and with it the child, as a success.
        let status = i32::from(!panic::catch_unwind(AssertUnwindSafe(check)).unwrap_or(false));
        // SAFETY: this ends the child without running the parent's exit handlers.
        unsafe { libc::_exit(status) };
    }
    let mut status = -1;
    // SAFETY: `status` is valid for writing.
    assert_eq!(unsafe { libc::waitpid(child, &raw mut status, 0) }, child);
    status == 0
}
