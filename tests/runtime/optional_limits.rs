//! `Option` as a limit, in every timed call.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

use monitor_rt::sync::{Condvar, Mutex, ReentrantMutex, RwLock, Semaphore};
use monitor_rt::{Limit, monitor};

use crate::support::{await_state, watchdog};
use crate::timeouts::each_timed_wait;

const SHORT: Duration = Duration::from_millis(3);

#[monitor]
#[derive(Default)]
struct Gate {
    open: bool,
}

#[monitor]
impl Gate {
    #[when(self.open)]
    #[also(within = pass_within)]
    fn pass(&self) {}

    fn open(&mut self) {
        self.open = true;
    }
}

/// Calls `check` with each timed call, none of which can succeed until its `release`.
fn each_timed_call(limit: impl Limit, check: impl Fn(&(dyn Fn() -> bool + Sync), &dyn Fn())) {
    fn dropping(guard: impl Sized) -> impl Fn() {
        let guard = Cell::new(Some(guard));
        move || drop(guard.take())
    }
    each_timed_wait(limit, &check);
    let gate = Gate::default();
    check(&|| gate.pass_within(limit).is_ok(), &|| {
        gate.open();
        gate.pass();
    });

    let (mutex, reentrant, lock) = (Mutex::new(false), ReentrantMutex::new(()), RwLock::new(()));
    check(&|| mutex.lock_timeout(limit).is_some(), &dropping(mutex.lock()));
    check(&|| reentrant.lock_timeout(limit).is_some(), &dropping(reentrant.lock()));
    check(&|| lock.read_timeout(limit).is_some(), &dropping(lock.write()));
    check(&|| lock.write_timeout(limit).is_some(), &dropping(lock.read()));
    let semaphore = Semaphore::new(1);
    check(&|| semaphore.acquire_timeout(limit).is_some(), &dropping(semaphore.acquire()));
    check(&|| semaphore.wait_timeout(limit), &dropping(semaphore.acquire()));
    let condvar = Condvar::new();
    check(&|| condvar.wait_timeout(&mut mutex.lock(), limit), &|| condvar.notify_one());
    check(&|| condvar.wait_while_timeout(&mut mutex.lock(), limit, |ready| !*ready), &|| {
        *mutex.lock() = true;
        condvar.notify_one();
    });
    #[cfg(target_os = "linux")]
    {
        let mutex = monitor_rt::sync::PiMutex::new(());
        check(&|| mutex.lock_timeout(limit).is_ok(), &dropping(mutex.lock().unwrap()));
    }
}

#[test]
fn some_limit_is_that_limit() {
    fn gives_up(after: Duration) -> impl Fn(&(dyn Fn() -> bool + Sync), &dyn Fn()) {
        move |call, _| {
            let start = Instant::now();
            assert!(!thread::scope(|s| s.spawn(call).join().unwrap()));
            assert!(start.elapsed() >= after);
        }
    }
    watchdog(|| {
        each_timed_call(Some(SHORT), gives_up(SHORT));
        each_timed_call(Some(Some(Instant::now())), gives_up(Duration::ZERO));
    });
}

#[test]
fn none_is_no_limit() {
    fn waits(call: &(dyn Fn() -> bool + Sync), release: &dyn Fn()) {
        thread::scope(|s| {
            let caller = s.spawn(call);
            thread::sleep(SHORT);
            await_state(|| {
                release();
                caller.is_finished()
            });
            assert!(caller.join().unwrap());
        });
    }
    watchdog(|| {
        each_timed_call(None::<Instant>, waits);
        each_timed_call(Some(Duration::MAX), waits);
    });
}
