//! Tests that watch or disturb a waiting thread, through `/proc` and signals.

use std::ffi::c_int;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc;
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};
use std::{fs, mem, ptr};

use monitor_rt::sync::{RwLock, Semaphore};

use crate::limits::each_blocked_call;
use crate::support::{await_state, watchdog};

/// A thread, by the kernel's name for it.
#[derive(Clone, Copy)]
pub(crate) struct Task(libc::pid_t);

impl Task {
    pub(crate) fn current() -> Self {
        // SAFETY: gettid(2) has no arguments and no effects.
        Self(unsafe { libc::gettid() })
    }

    /// Starts `action`, and returns once the thread has gone to sleep or has finished.
    pub(crate) fn spawn_until_asleep<'scope, T: Send + 'scope>(
        scope: &'scope Scope<'scope, '_>,
        action: impl FnOnce() -> T + Send + 'scope,
    ) -> (Self, ScopedJoinHandle<'scope, T>) {
        let (sender, receiver) = mpsc::channel();
        let handle = scope.spawn(move || {
            sender.send(Self::current()).unwrap();
            action()
        });
        let task = receiver.recv().unwrap();
        // A thread also sleeps for a moment inside the allocator, or an emulator.
        let mut asleep = 0;
        while asleep < 5 && !handle.is_finished() {
            thread::sleep(Duration::from_millis(1));
            asleep = if task.stat(3).is_some_and(|state| state == "S") { asleep + 1 } else { 0 };
        }
        (task, handle)
    }

    /// A field of the thread's `stat` file, numbered as in proc(5).
    pub(crate) fn stat(self, field: usize) -> Option<String> {
        let stat = fs::read_to_string(format!("/proc/self/task/{}/stat", self.0)).ok()?;
        stat.rsplit_once(") ")?.1.split(' ').nth(field - 3).map(str::to_owned)
    }

    fn send(self, signal: c_int) {
        let process = std::process::id();
        // SAFETY: the signal goes to a thread of this process, which has a handler for it.
        unsafe { libc::syscall(libc::SYS_tgkill, process, self.0, signal) };
    }
}

/// Installs `handler` without `SA_RESTART`, so that the signal interrupts system calls.
fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: all zeroes is a `sigaction` with no flags and an empty mask.
    let mut action: libc::sigaction = unsafe { mem::zeroed() };
    action.sa_sigaction = handler as usize;
    // SAFETY: `action` is valid, and the handlers here only use atomics and sleep.
    assert_eq!(unsafe { libc::sigaction(signal, &raw const action, ptr::null_mut()) }, 0);
}

/// Signals come far more often than the limit, so a wait that started afresh would never end.
#[test]
fn signals_neither_end_a_wait_nor_extend_it() {
    static INTERRUPTIONS: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn count(_: c_int) {
        INTERRUPTIONS.fetch_add(1, Relaxed);
    }
    const LIMIT: Duration = Duration::from_millis(60);
    handle(libc::SIGUSR1, count);
    watchdog(|| {
        each_blocked_call(LIMIT, |attempt, release| {
            thread::scope(|scope| {
                let (task, waiter) = Task::spawn_until_asleep(scope, || {
                    let start = Instant::now();
                    assert!(!attempt());
                    assert!(start.elapsed() >= LIMIT);
                });
                while !waiter.is_finished() {
                    task.send(libc::SIGUSR1);
                    thread::sleep(Duration::from_micros(200));
                }
            });
            release();
        });
        assert!(INTERRUPTIONS.load(Relaxed) > 0);
    });
}

/// The waiter is held in a signal handler, so only the thread that leaves can enforce the bound.
#[test]
fn a_waiter_that_is_not_running_is_overtaken_only_for_a_while() {
    static FROZEN: AtomicBool = AtomicBool::new(false);
    extern "C" fn freeze(_: c_int) {
        FROZEN.store(true, SeqCst);
        while FROZEN.load(SeqCst) {
            thread::sleep(Duration::from_micros(200));
        }
    }

    /// `pass` gets in and leaves, and `try_enter` gets in if that needs no waiting.
    fn check<Guard>(pass: impl Fn() + Sync, try_enter: impl Fn() -> Option<Guard>) {
        thread::scope(|scope| {
            let held = try_enter().unwrap();
            let (_, first) = Task::spawn_until_asleep(scope, &pass);
            let (second, _) = Task::spawn_until_asleep(scope, &pass);
            second.send(libc::SIGUSR2);
            await_state(|| FROZEN.load(SeqCst));
            // The first waiter's exit normally finds the second not yet overdue, and only rouses it.
            drop(held);
            first.join().unwrap();
            thread::sleep(Duration::from_millis(2));
            let overtakes = (0..1000).take_while(|_| try_enter().is_some()).count();
            FROZEN.store(false, SeqCst);
            assert!(overtakes <= 64, "overtaken {overtakes} times");
        });
    }

    handle(libc::SIGUSR2, freeze);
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
