//! Futures that are alive, and never polled again.

use std::pin::pin;
use std::task::Poll;
use std::thread;

use fastrand::Rng;
use futures::{StreamExt, poll, stream};
use monitor_rt::{Shared, region};

use crate::executors::{leak, on_each_executor, task};
use crate::queue::Queue;
use crate::support::future::Manual;
use crate::support::{await_state, watchdog};

#[test]
fn a_newcomer_takes_what_a_stalled_future_was_woken_for() {
    watchdog(|| {
        let queue = Queue::new();
        let mut stalled = Manual::waiting(queue.take());
        queue.put(0);
        assert!(stalled.is_woken());
        assert_eq!(Manual::new(queue.take()).poll_once(), Poll::Ready(Some(0)));
        // Long enough for it to be overdue, and after it has lost once too.
        for item in 1..2_000 {
            if item == 1_000 {
                assert!(stalled.poll().is_pending());
            }
            queue.put(item);
            assert_eq!(queue.try_take(), Ok(Some(item)));
            queue.put(item);
            assert_eq!(Manual::new(queue.take()).poll(), Poll::Ready(Some(item)));
        }
        queue.put(7);
        assert_eq!(stalled.finish(), Some(7));
    });
}

#[test]
fn a_blocked_thread_does_not_wait_for_the_stalled_futures_ahead_of_it() {
    watchdog(|| {
        let (queue, taken) = (Queue::new(), Shared::new(0));
        let _stalled = queue.takers(10);
        thread::scope(|s| {
            s.spawn(|| {
                while let Some(item) = queue.take_blocking() {
                    region!(taken do *taken = item);
                }
            });
            for item in 1..=200 {
                queue.put(item);
                region!(taken when *taken == item do ());
            }
            queue.close();
        });
    });
}

/// At ten milliseconds for each stalled future, the longest queue would outlast the watchdog.
#[test]
fn a_live_task_is_woken_behind_any_number_of_stalled_ones() {
    watchdog(|| {
        for count in [1, 2, 3, 4, 5, 20_000] {
            let queue = Queue::new();
            let _stalled = queue.takers(count);
            let live = Manual::waiting(queue.take());
            queue.put(1);
            assert_eq!(live.finish(), Some(1));
        }
    });
}

#[test]
fn so_is_one_that_joins_after_they_were_woken() {
    watchdog(|| {
        for count in [1, 3, 4, 5, 50] {
            let queue = Queue::new();
            let stalled = queue.takers(count);
            queue.put(0);
            await_state(|| stalled.iter().all(Manual::is_woken));
            assert_eq!(queue.take_blocking(), Some(0));
            for item in 1..5 {
                let live = Manual::waiting(queue.take());
                queue.put(item);
                assert_eq!(live.finish(), Some(item));
            }
        }
    });
}

#[test]
fn so_is_one_behind_futures_that_stalled_one_at_a_time() {
    watchdog(|| {
        let (queue, mut stalled) = (Queue::new(), Vec::new());
        for item in 0..12 {
            let next = Manual::waiting(queue.take());
            queue.put(item);
            await_state(|| next.is_woken());
            assert_eq!(queue.take_blocking(), Some(item));
            stalled.push(next);
        }
        queue.close();
        assert!(stalled.into_iter().all(|taker| taker.finish().is_none()));
    });
}

#[test]
fn closing_reaches_every_live_task_among_stalled_ones() {
    watchdog(|| {
        let queue = Queue::new();
        let (mut stalled, mut live) = (Vec::new(), Vec::new());
        for _ in 0..50 {
            stalled.extend(queue.takers(2));
            live.extend(queue.takers(1));
        }
        queue.close();
        assert!(live.into_iter().rev().all(|taker| taker.finish().is_none()));
    });
}

#[test]
fn a_task_is_not_locked_out_by_a_future_of_its_own() {
    on_each_executor(|executor| {
        let (queue, waiting) = (leak(Queue::new()), leak(Shared::new(0)));
        let take = move || async move {
            let mut live = pin!(queue.take());
            assert!(poll!(&mut live).is_pending());
            region!(waiting do *waiting += 1);
            live.await
        };
        let taker = task(async move {
            let mut set_aside = pin!(queue.take());
            assert!(poll!(&mut set_aside).is_pending());
            assert_eq!(take().await, Some(1));

            let mut buffered = stream::repeat_with(|| queue.take()).buffered(8);
            assert!(poll!(buffered.next()).is_pending());
            assert_eq!(take().await, Some(2));
        });
        let putter = task(async move {
            for item in 1..=2 {
                region!(async waiting when *waiting == item do ()).await;
                queue.put_async(item).await;
            }
        });
        executor.run([taker, putter]);
    });
}

/// Tasks join, stall, come back to life and are dropped. Whenever the live ones have been polled to
/// rest, none of them may be able to go on.
fn stall_at_random(seed: u64) {
    let (mut random, stock) = (Rng::with_seed(seed), &Shared::new(0));
    let (mut live, mut stalled) = (Vec::new(), Vec::new());
    let buy = |units: u32, is_keyed| {
        if is_keyed {
            Manual::new(region!(async move stock when *stock >= units do *stock -= units))
        } else {
            Manual::new(region!(async move stock when units / (*stock + 1) == 0 do *stock -= units))
        }
    };
    for _ in 0..300 {
        let (from, to) =
            if random.u8(..4) == 0 { (&mut stalled, &mut live) } else { (&mut live, &mut stalled) };
        match random.u8(..12) {
            0..4 => {
                let units = random.u32(1..4);
                let mut buyer = buy(units, random.bool());
                if buyer.poll().is_pending() {
                    live.push((units, buyer));
                }
            }
            4 | 5 if !from.is_empty() => to.push(from.swap_remove(random.usize(..from.len()))),
            6 if !from.is_empty() => drop(from.swap_remove(random.usize(..from.len()))),
            7 | 8 => region!(stock do *stock += random.u32(..3)),
            9 => region!(stock do *stock = 0),
            _ => {
                // A look at the stock is an exit, which could make up for a lost wake-up.
                let mut left = region!(stock do *stock);
                await_state(|| {
                    live.retain_mut(|(units, buyer)| {
                        let has_bought = buyer.is_woken() && buyer.poll().is_ready();
                        left -= if has_bought { *units } else { 0 };
                        !has_bought
                    });
                    live.iter().all(|&(units, _)| units > left)
                });
            }
        }
    }
}

#[test]
fn no_mix_of_stalls_and_drops_strands_a_live_task() {
    watchdog(|| {
        thread::scope(|s| (0..24).for_each(|seed| _ = s.spawn(move || stall_at_random(seed))));
    });
}
