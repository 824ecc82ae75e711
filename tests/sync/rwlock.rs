//! `RwLock`.

use std::sync::Barrier;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use monitor_rt::sync::RwLock;

use crate::support::{await_state, watchdog};
use crate::{dawdle, elsewhere, short_limit, sum_over_threads};

#[test]
fn writers_exclude_everyone() {
    watchdog(|| {
        let (lock, readers) = (RwLock::new((0, 0)), AtomicUsize::new(0));
        let writes = sum_over_threads(24, |id| {
            let random = &mut fastrand::Rng::with_seed(id);
            let mut writes = 0;
            for _ in 0..800 {
                let (reading, writing) = match random.u8(..8) {
                    0 => (lock.try_read(), None),
                    1 => (lock.read_timeout(short_limit(random)), None),
                    2..5 => (Some(lock.read()), None),
                    5 => (None, lock.try_write()),
                    6 => (None, lock.write_timeout(short_limit(random))),
                    _ => (None, Some(lock.write())),
                };
                if let Some(pair) = reading {
                    readers.fetch_add(1, Relaxed);
                    dawdle(random);
                    assert_eq!(pair.0, pair.1);
                    readers.fetch_sub(1, Relaxed);
                }
                if let Some(mut pair) = writing {
                    pair.0 += 1;
                    dawdle(random);
                    assert_eq!(readers.load(Relaxed), 0);
                    pair.1 = pair.0;
                    writes += 1;
                }
            }
            writes
        });
        assert_eq!(*lock.try_write().unwrap(), (writes, writes));
    });
}

#[test]
fn readers_that_waited_for_a_writer_overlap() {
    watchdog(|| {
        let (lock, arrived, all_inside) = (RwLock::new(()), AtomicUsize::new(0), Barrier::new(32));
        thread::scope(|scope| {
            let _writing = lock.write();
            for _ in 0..32 {
                scope.spawn(|| {
                    arrived.fetch_add(1, Relaxed);
                    let _reading = lock.read();
                    all_inside.wait();
                });
            }
            await_state(|| arrived.load(Relaxed) == 32);
        });
    });
}

/// The reader takes each guard before dropping the last, so the lock is never free by chance.
#[test]
fn overlapping_readers_cannot_starve_a_writer() {
    watchdog(|| {
        let lock = RwLock::new(false);
        thread::scope(|scope| {
            let mut reading = lock.read();
            scope.spawn(|| *lock.write() = true);
            while let Some(next) = lock.try_read() {
                reading = next;
                thread::yield_now();
            }
            assert!(!*reading);
            drop(reading);
            assert!(*lock.read());
        });
    });
}

#[test]
fn a_writer_that_takes_the_lock_straight_back_starves_nobody() {
    watchdog(|| {
        let (lock, served) = (RwLock::new(()), AtomicUsize::new(0));
        thread::scope(|scope| {
            let mut writing = lock.write();
            for _ in 0..4 {
                scope.spawn(|| (lock.read(), served.fetch_add(1, Relaxed)).1);
                scope.spawn(|| (lock.write(), served.fetch_add(1, Relaxed)).1);
            }
            while served.load(Relaxed) < 8 {
                thread::sleep(Duration::from_millis(1));
                drop(writing);
                writing = lock.write();
            }
        });
    });
}

#[test]
fn readers_go_ahead_when_the_writer_before_them_gives_up() {
    watchdog(|| {
        let (lock, gave_up) = (RwLock::new(()), AtomicBool::new(false));
        let _reading = lock.read();
        thread::scope(|scope| {
            scope.spawn(|| {
                assert!(lock.write_timeout(Duration::from_millis(50)).is_none());
                gave_up.store(true, Relaxed);
            });
            await_state(|| lock.try_read().is_none() || gave_up.load(Relaxed));
            for _ in 0..4 {
                scope.spawn(|| drop(lock.read()));
            }
        });
        assert!(elsewhere(|| lock.try_read().is_some() && lock.try_write().is_none()));
    });
}
