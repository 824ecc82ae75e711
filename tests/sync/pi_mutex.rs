//! `PiMutex`.

use std::sync::{Barrier, mpsc};
use std::time::Duration;
use std::{mem, thread};

use monitor_rt::sync::PiLockError::{Busy, Deadlock, OwnerDied};
use monitor_rt::sync::PiMutex;

use crate::linux::holds_in_child;
use crate::support::task::Task;
use crate::support::{await_state, watchdog};
use crate::{dawdle, elsewhere, short_limit, sum_over_threads};

#[test]
fn every_way_of_locking_excludes_the_others() {
    watchdog(|| {
        let mutex = PiMutex::new(0);
        let increments = sum_over_threads(8, |id| {
            let random = &mut fastrand::Rng::with_seed(id);
            let attempts = (0..500).filter_map(|_| {
                let locking = match random.u8(..4) {
                    0 => mutex.try_lock(),
                    1 => mutex.lock_timeout(short_limit(random)),
                    _ => Ok(mutex.lock().unwrap()),
                };
                let mut guard = locking.inspect_err(|error| assert_eq!(*error, Busy)).ok()?;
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
fn relocking_is_an_error_that_leaves_the_lock_held() {
    watchdog(|| {
        let mutex = PiMutex::new(());
        let held = mutex.lock().unwrap();
        assert_eq!(mutex.lock().unwrap_err(), Deadlock);
        assert_eq!(mutex.try_lock().unwrap_err(), Deadlock);
        assert_eq!(mutex.lock_timeout(Duration::from_secs(1000)).unwrap_err(), Deadlock);
        assert_eq!(elsewhere(|| mutex.try_lock().err()), Some(Busy));
        drop(held);
        assert_eq!(elsewhere(|| mutex.try_lock().err()), None);
    });
}

#[test]
fn a_cycle_of_waiters_is_an_error() {
    watchdog(|| {
        let (forks, both_hold_one) = ([PiMutex::new(()), PiMutex::new(())], Barrier::new(2));
        let refusals = sum_over_threads(2, |id| {
            let left = usize::from(id == 0);
            let _left = forks[left].lock().unwrap();
            both_hold_one.wait();
            u64::from(forks[1 - left].lock().err() == Some(Deadlock))
        });
        assert!(refusals > 0);
    });
}

#[test]
fn a_dead_owner_is_reported_to_waiters_and_to_later_callers() {
    watchdog(|| {
        for waiters in [0, 1, 3] {
            let mutex = PiMutex::new(7);
            let (may_end, ending) = mpsc::channel::<()>();
            let locked = Barrier::new(2);
            thread::scope(|scope| {
                let (mutex, locked) = (&mutex, &locked);
                scope.spawn(move || {
                    mem::forget(mutex.lock());
                    locked.wait();
                    ending.recv().unwrap_err();
                });
                locked.wait();
                for _ in 0..waiters {
                    Task::spawn_until_asleep(scope, || {
                        assert_eq!(mutex.lock().unwrap_err(), OwnerDied);
                    });
                }
                drop(may_end);
                assert_eq!(mutex.lock().unwrap_err(), OwnerDied);
            });
            assert_eq!(mutex.lock().unwrap_err(), OwnerDied);
            assert_eq!(mutex.try_lock().unwrap_err(), OwnerDied);
            assert_eq!(mutex.into_inner(), 7);
        }
    });
}

#[test]
#[ignore = "needs permission to use real-time priorities"]
fn the_holder_inherits_the_priority_of_a_waiter() {
    watchdog(|| {
        let (mutex, holder) = (PiMutex::new(()), Task::current());
        let priority = || holder.stat(18).unwrap();
        let own = priority();
        thread::scope(|scope| {
            let held = mutex.lock().unwrap();
            let waiter = scope.spawn(|| {
                // SAFETY: a `sched_param` is made of integers.
                let mut urgent: libc::sched_param = unsafe { mem::zeroed() };
                urgent.sched_priority = 10;
                // SAFETY: `urgent` is valid, and only this thread is affected.
                let set =
                    unsafe { libc::sched_setscheduler(0, libc::SCHED_FIFO, &raw const urgent) };
                assert_eq!(set, 0, "{}", std::io::Error::last_os_error());
                drop(mutex.lock().unwrap());
            });
            await_state(|| priority() != own || waiter.is_finished());
            // proc(5) shows real-time priority p as -1 - p.
            assert_eq!(priority(), "-11");
            drop(held);
        });
        assert_eq!(priority(), own);
    });
}

/// Under its parent's thread ID, the child would wait for the parent instead of being refused.
#[test]
fn a_forked_child_locks_under_its_own_name() {
    watchdog(|| {
        let mutex = PiMutex::new(());
        let inherited = mutex.lock().unwrap();
        assert!(holds_in_child(|| {
            drop(inherited);
            let held = mutex.try_lock();
            held.is_ok() && mutex.try_lock().err() == Some(Deadlock)
        }));
    });
}

#[test]
fn a_forked_child_unlocks_though_a_thread_of_its_parent_waits() {
    watchdog(|| {
        let mutex = PiMutex::new(());
        thread::scope(|scope| {
            let inherited = mutex.lock().unwrap();
            Task::spawn_until_asleep(scope, || drop(mutex.lock().unwrap()));
            assert!(holds_in_child(|| {
                drop(inherited);
                mutex.try_lock().is_ok()
            }));
        });
    });
}
