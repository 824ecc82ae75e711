//! Dropping a future that waits.

use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{iter, thread};

use futures::future::{Either, select};
use monitor_rt::{Shared, region};
use tokio::runtime::Builder;
use tokio::time::timeout;

use crate::executors::{leak, on_each_executor, task, yield_now};
use crate::queue::Queue;
use crate::support::future::{Manual, assert_in_some_trial};
use crate::support::watchdog;

#[test]
fn dropping_changes_no_state_and_frees_the_arguments_and_the_waker() {
    watchdog(|| {
        let (queue, item) = (Queue::bounded(1), Arc::new(()));
        for is_woken in [false, true] {
            queue.put(Arc::default());
            let put = Manual::waiting(queue.put_async(Arc::clone(&item)));
            let wakes = put.wakes();
            if is_woken {
                queue.take_blocking();
            }
            drop(put);
            assert_eq!((Arc::strong_count(&item), Arc::strong_count(&wakes)), (1, 1));
            assert_eq!(queue.inside(|items| items.drain(..).count()), usize::from(!is_woken));
            assert_eq!(wakes.count(), usize::from(is_woken));
        }
    });
}

#[test]
fn a_wake_up_is_passed_on_at_once_by_each_future_that_is_dropped() {
    watchdog(|| {
        assert_in_some_trial("each drop woke the next future", || {
            let queue = Queue::new();
            let mut takers = queue.takers(10);
            let last = takers.pop().unwrap();
            queue.put(1);
            let passed_on = takers.into_iter().filter(Manual::is_woken_here).count() == 9;
            let is_woken = last.is_woken_here();
            assert_eq!(last.finish(), Some(1));
            passed_on && is_woken
        });
    });
}

#[test]
fn a_wake_up_is_passed_on_to_a_task_with_another_guard() {
    watchdog(|| {
        let n = Shared::new(0);
        let first = Manual::waiting(region!(async n when *n > 0 do *n));
        let unready = Manual::waiting(region!(async n when *n < 0 do *n));
        let third = Manual::waiting(region!(async n when *n != 0 do *n));
        region!(n do *n = 1);
        drop(first);
        assert_eq!(third.finish(), 1);
        region!(n do *n = -1);
        assert_eq!(unready.finish(), -1);
    });
}

#[test]
fn dropping_does_not_wait_for_entry() {
    watchdog(|| {
        let queue = Queue::new();
        let mut takers = queue.takers(3);
        let last = takers.pop().unwrap();
        queue.put(1);
        thread::scope(|s| queue.inside(|_| s.spawn(|| drop(takers)).join().unwrap()));
        assert_eq!(last.finish(), Some(1));
    });
}

#[test]
fn a_body_may_drop_futures_that_wait_in_its_monitor() {
    watchdog(|| {
        let queue = Queue::new();
        let mut takers = queue.takers(3);
        let last = takers.pop().unwrap();
        queue.put(1);
        queue.inside(|_| drop(takers));
        assert_eq!(last.finish(), Some(1));
    });
}

const ITEMS: u32 = 1_500;

fn fill(queue: &Queue<u32>) {
    (0..ITEMS).for_each(|item| queue.put(item));
    queue.close();
}

fn assert_each_once(taken: &Mutex<Vec<u32>>) {
    let mut taken = taken.lock().unwrap();
    taken.sort_unstable();
    assert!(taken.iter().copied().eq(0..ITEMS), "{taken:?}");
}

#[test]
fn select_loses_no_item_and_delivers_none_twice() {
    on_each_executor(|executor| {
        let (queue, taken) = (leak(Queue::bounded(2)), leak(Mutex::new(Vec::new())));
        let hasty = || {
            task(async move {
                loop {
                    match select(Box::pin(queue.take()), Box::pin(yield_now())).await {
                        Either::Left((Some(item), _)) => taken.lock().unwrap().push(item),
                        Either::Left((None, _)) => break,
                        Either::Right(_) => thread::yield_now(),
                    }
                }
            })
        };
        let patient = task(async move {
            while let Some(item) = queue.take().await {
                taken.lock().unwrap().push(item);
            }
        });
        thread::scope(|s| {
            s.spawn(|| fill(queue));
            executor.run(iter::repeat_with(hasty).take(4).chain([patient]));
        });
        assert_each_once(taken);
    });
}

#[test]
fn nor_do_tokios_timeout_and_abort() {
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        watchdog(move || {
            let (queue, taken) = (leak(Queue::bounded(2)), leak(Mutex::new(Vec::new())));
            let take_all = move || async move {
                loop {
                    match timeout(Duration::from_micros(10), queue.take()).await {
                        Ok(Some(item)) => taken.lock().unwrap().push(item),
                        Ok(None) => break,
                        Err(_) => {}
                    }
                }
            };
            builder.enable_time().build().unwrap().block_on(async {
                let filler = tokio::task::spawn_blocking(|| fill(queue));
                let steady = tokio::spawn(take_all());
                while !filler.is_finished() {
                    let doomed = tokio::spawn(take_all());
                    tokio::task::yield_now().await;
                    doomed.abort();
                    assert!(!doomed.await.is_err_and(|error| error.is_panic()));
                    thread::yield_now();
                }
                steady.await.unwrap();
            });
            assert_each_once(taken);
        });
    }
}

/// Nothing follows the one exit, so a lost wake-up is a hang. Under a sanitizer, this also shows a
/// use of the dropped future's memory.
#[test]
fn a_drop_may_race_with_the_exit_that_wakes_it() {
    watchdog(|| {
        let (queue, round) = (Queue::new(), Shared::new(0));
        thread::scope(|s| {
            s.spawn(|| {
                for item in 1..=1_000 {
                    region!(round when *round == item do ());
                    queue.put(item);
                }
            });
            let mut random = fastrand::Rng::with_seed(0);
            for item in 1..=1_000 {
                let (doomed, heir) = (queue.takers(2), Manual::waiting(queue.take()));
                region!(round do *round = item);
                (0..random.u32(..200)).for_each(|_| std::hint::spin_loop());
                drop(doomed);
                assert_eq!(heir.finish(), Some(item));
            }
        });
    });
}
