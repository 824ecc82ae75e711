//! `Condvar`. A thread that counted itself under the mutex is in the queue once the mutex is free.

use std::collections::VecDeque;
use std::thread;
use std::time::Duration;

use monitor_rt::sync::{Condvar, Mutex};

use crate::support::{await_state, panic_message, watchdog};
use crate::{short_limit, sum_over_threads};

#[test]
fn notify_one_wakes_one_waiter_in_order_of_arrival() {
    watchdog(|| {
        let (state, condvar) = (&Mutex::new((0, Vec::new())), &Condvar::new());
        thread::scope(|scope| {
            for id in 0..8 {
                scope.spawn(move || {
                    let mut state = state.lock();
                    state.0 += 1;
                    condvar.wait(&mut state);
                    state.1.push(id);
                });
                await_state(|| state.lock().0 > id);
            }
            for id in 0..8 {
                condvar.notify_one();
                await_state(|| state.lock().1.len() > id);
                assert!(state.lock().1.iter().copied().eq(0..=id));
            }
        });
    });
}

#[test]
fn a_later_waiter_cannot_steal_a_notification() {
    watchdog(|| {
        for (notify, waiters) in [(Condvar::notify_one as fn(&_), 1), (Condvar::notify_all, 20)] {
            let (waiting, condvar) = (Mutex::new(0), Condvar::new());
            thread::scope(|scope| {
                for _ in 0..waiters {
                    scope.spawn(|| {
                        let mut waiting = waiting.lock();
                        *waiting += 1;
                        condvar.wait(&mut waiting);
                    });
                }
                await_state(|| *waiting.lock() == waiters);
                let mut guard = waiting.lock();
                notify(&condvar);
                assert!(!condvar.wait_timeout(&mut guard, Duration::from_millis(2)));
            });
        }
    });
}

#[test]
fn a_notification_with_no_waiter_is_forgotten() {
    let (mutex, condvar) = (Mutex::new(()), Condvar::new());
    condvar.notify_one();
    condvar.notify_all();
    assert!(!condvar.wait_timeout(&mut mutex.lock(), Duration::from_millis(2)));
}

/// A timed waiter stands ahead of an untimed one, and a notification races the limit. If it went to
/// a waiter that reports a timeout, the untimed waiter hangs.
#[test]
fn a_timeout_never_swallows_a_notification() {
    watchdog(|| {
        let random = &mut fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (waiting, condvar) = (Mutex::new(0), Condvar::new());
            let wait = |limit| {
                let mut waiting = waiting.lock();
                *waiting += 1;
                condvar.wait_timeout(&mut waiting, limit)
            };
            let limit = short_limit(random);
            thread::scope(|scope| {
                let timed = scope.spawn(|| wait(limit));
                await_state(|| *waiting.lock() == 1);
                let untimed = scope.spawn(|| wait(Duration::MAX));
                await_state(|| *waiting.lock() == 2);
                condvar.notify_one();
                if timed.join().unwrap() {
                    assert!(!untimed.is_finished());
                    condvar.notify_one();
                }
                assert!(untimed.join().unwrap());
            });
        }
    });
}

#[test]
fn a_bounded_buffer_loses_nothing() {
    const ITEMS: u64 = 1000;
    watchdog(|| {
        let buffer = Mutex::new(VecDeque::new());
        let (not_full, not_empty) = (Condvar::new(), Condvar::new());
        let received = sum_over_threads(16, |id| {
            let random = &mut fastrand::Rng::with_seed(id);
            let mut received = 0;
            for item in 1..=ITEMS {
                let mut buffer = buffer.lock();
                if id % 2 == 0 {
                    not_full.wait_while(&mut buffer, |buffer| buffer.len() == 2);
                    buffer.push_back(item);
                    not_empty.notify_one();
                } else {
                    let limit = short_limit(random);
                    if !not_empty.wait_while_timeout(&mut buffer, limit, |items| items.is_empty()) {
                        not_empty.wait_while(&mut buffer, |buffer| buffer.is_empty());
                    }
                    received += buffer.pop_front().unwrap();
                    drop(buffer);
                    if random.bool() { not_full.notify_one() } else { not_full.notify_all() }
                }
            }
            received
        });
        assert_eq!(received, 8 * ITEMS * (ITEMS + 1) / 2);
    });
}

#[test]
fn notifications_do_not_extend_the_limit_of_wait_while() {
    watchdog(|| {
        let (mutex, condvar) = (Mutex::new(()), Condvar::new());
        let limit = Duration::from_millis(20);
        thread::scope(|scope| {
            let waiter =
                scope.spawn(|| condvar.wait_while_timeout(&mut mutex.lock(), limit, |()| true));
            await_state(|| {
                condvar.notify_all();
                waiter.is_finished()
            });
            assert!(!waiter.join().unwrap());
        });
    });
}

#[test]
fn a_panic_in_the_condition_unlocks_the_mutex() {
    let (mutex, condvar) = (Mutex::new(()), Condvar::new());
    panic_message(|| condvar.wait_while(&mut mutex.lock(), |()| panic!("on purpose")));
    assert!(mutex.try_lock().is_some());
}
