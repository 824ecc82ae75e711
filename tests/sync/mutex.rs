//! `Mutex` and `ReentrantMutex`.

use std::cell::Cell;
use std::time::Duration;
use std::{mem, thread};

use monitor_rt::sync::{Condvar, Mutex, ReentrantMutex, RwLock, Semaphore};

use crate::support::{panic_message, watchdog};
use crate::{dawdle, elsewhere, short_limit, sum_over_threads};

#[test]
fn every_way_of_locking_excludes_the_others() {
    watchdog(|| {
        let mutex = Mutex::new(0);
        let increments = sum_over_threads(16, |id| {
            let random = &mut fastrand::Rng::with_seed(id);
            let attempts = (0..1000).filter_map(|_| {
                let mut guard = match random.u8(..4) {
                    0 => mutex.try_lock()?,
                    1 => mutex.lock_timeout(short_limit(random))?,
                    _ => mutex.lock(),
                };
                let before = *guard;
                dawdle(random);
                *guard = before + 1;
                Some(1)
            });
            attempts.sum()
        });
        assert_eq!(mutex.into_inner(), increments);
    });
}

#[test]
fn a_panic_unlocks_and_does_not_poison() {
    let mutex = Mutex::new(0);
    panic_message(|| {
        let mut guard = mutex.lock();
        *guard = 1;
        panic!("on purpose");
    });
    assert_eq!(mutex.try_lock().as_deref(), Some(&1));
}

#[test]
fn waiting_for_oneself_panics() {
    watchdog(|| {
        let (mutex, lock) = (Mutex::new(()), RwLock::new(()));
        let (mut held, _writing) = (mutex.lock(), lock.write());
        assert!(panic_message(|| mutex.lock()).contains("already holds the `Mutex`"));
        Condvar::new().wait_timeout(&mut held, Duration::from_millis(1));
        assert!(panic_message(|| mutex.lock()).contains("already holds the `Mutex`"));
        assert!(panic_message(|| lock.read()).contains("already holds the `RwLock`"));
        assert!(panic_message(|| lock.write()).contains("already holds the `RwLock`"));
    });
}

#[test]
fn waiting_for_oneself_panics_if_the_limit_means_none() {
    watchdog(|| {
        let (mutex, lock) = (Mutex::new(()), RwLock::new(()));
        let held = (mutex.lock(), lock.write());
        let never = Duration::MAX;
        assert!(panic_message(|| mutex.lock_timeout(never)).contains("already holds the `Mutex`"));
        assert!(panic_message(|| lock.read_timeout(never)).contains("already holds the `RwLock`"));
        assert!(panic_message(|| lock.write_timeout(never)).contains("already holds the `RwLock`"));

        let soon = Duration::from_millis(1);
        assert!(mutex.lock_timeout(soon).is_none());
        assert!(lock.read_timeout(soon).is_none() && lock.write_timeout(soon).is_none());
        drop(held);
        assert!(mutex.try_lock().is_some() && lock.try_write().is_some());
    });
}

#[test]
fn a_forgotten_guard_keeps_the_lock_but_not_the_value() {
    let mut mutex = Mutex::new(vec![1]);
    mem::forget(mutex.lock());
    assert!(mutex.try_lock().is_none());
    mutex.get_mut().push(2);
    assert_eq!(mutex.into_inner(), [1, 2]);
}

#[test]
fn values_may_be_unsized() {
    let mutex: &Mutex<[u8]> = &Mutex::new([2, 1]);
    mutex.lock().sort_unstable();
    assert_eq!(*mutex.lock(), [1, 2]);
    let lock: &RwLock<dyn ToString> = &RwLock::new(7);
    assert_eq!(lock.read().to_string(), "7");
}

#[test]
fn debug_never_blocks() {
    watchdog(|| {
        let (mutex, lock) = (Mutex::from(1), RwLock::<u8>::default());
        assert_eq!(format!("{mutex:?} {lock:?}"), "Mutex(1) RwLock(0)");
        let (held, writing) = (mutex.lock(), lock.write());
        assert_eq!(format!("{mutex:?} {lock:?}"), "Mutex(<locked>) RwLock(<locked>)");
        assert_eq!(format!("{held:?} {writing:>2}"), "1  0");
    });
}

#[test]
fn a_reentrant_mutex_is_released_by_its_last_guard_in_any_order() {
    watchdog(|| {
        let mutex = ReentrantMutex::new(());
        let is_free = || elsewhere(|| mutex.try_lock().is_some());
        let (first, second, third) =
            (mutex.lock(), mutex.try_lock().unwrap(), mutex.lock_timeout(Duration::ZERO).unwrap());
        drop(first);
        assert!(!is_free());
        drop(third);
        assert!(!is_free());
        drop(second);
        assert!(is_free());
    });
}

#[test]
fn a_reentrant_mutex_excludes_other_threads() {
    watchdog(|| {
        let mutex = ReentrantMutex::new(Cell::new(0));
        let increments = sum_over_threads(8, |id| {
            let random = &mut fastrand::Rng::with_seed(id);
            for _ in 0..1000 {
                let outer = mutex.lock();
                let before = mutex.lock().get();
                dawdle(random);
                outer.set(before + 1);
            }
            1000
        });
        assert_eq!(mutex.into_inner().get(), increments);
    });
}

#[test]
fn waiting_works_in_a_thread_local_destructor() {
    static DONE: Semaphore = Semaphore::new(0);
    struct Waits;
    impl Drop for Waits {
        fn drop(&mut self) {
            let limit = Duration::from_millis(2);
            assert!(!Semaphore::new(0).wait_timeout(limit));
            assert!(!Condvar::new().wait_timeout(&mut Mutex::new(()).lock(), limit));
            let mutex = ReentrantMutex::new(());
            drop((mutex.lock(), mutex.lock()));
            DONE.signal();
        }
    }
    thread_local!(static WAITS: Waits = const { Waits });
    watchdog(|| {
        thread::spawn(|| WAITS.with(|_| ()));
        DONE.wait();
    });
}

#[test]
fn a_new_thread_does_not_inherit_a_forgotten_reentrant_guard() {
    static MUTEX: ReentrantMutex<()> = ReentrantMutex::new(());
    thread::spawn(|| mem::forget(MUTEX.lock())).join().unwrap();
    // These are likely to be given the memory of the thread that has ended.
    for _ in 0..8 {
        assert!(thread::spawn(|| MUTEX.try_lock().is_none()).join().unwrap());
    }
}
