//! No herd, and no starvation.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use monitor_rt::{Shared, region};

use crate::executors::{Task, leak, on_each_executor, task, yield_now};
use crate::queue::Queue;
use crate::support::future::{Manual, assert_in_some_trial};
use crate::support::watchdog;

#[test]
fn each_item_wakes_the_oldest_of_a_thousand_idle_takers_and_no_other() {
    watchdog(|| {
        assert_in_some_trial("ten items woke ten takers", || {
            let queue = Queue::new();
            let mut takers = queue.takers(1_000);
            let mut in_order = true;
            for (item, taker) in (0..10).zip(&mut takers) {
                queue.put(item);
                in_order &= taker.is_woken();
                assert_eq!(taker.poll(), Poll::Ready(Some(item)));
            }
            in_order && takers[10..].iter().all(|taker| !taker.is_woken())
        });
    });
}

#[test]
fn an_item_costs_about_one_poll_on_an_executor() {
    on_each_executor(|executor| {
        assert_in_some_trial("20 items cost at most 40 polls", || {
            let (queue, polls) = (leak(Queue::new()), leak(AtomicUsize::new(0)));
            let (progress, cost) = (leak(Shared::new(0)), leak(AtomicUsize::new(0)));
            let taker = move |_| {
                task(async move {
                    let (mut take, mut is_new) = (pin!(queue.take()), true);
                    poll_fn(|context| {
                        polls.fetch_add(1, SeqCst);
                        let poll = take.as_mut().poll(context);
                        if std::mem::take(&mut is_new) || poll.is_ready() {
                            region!(progress do *progress += 1);
                        }
                        poll
                    })
                    .await;
                })
            };
            let feeder = task(async move {
                region!(async progress when *progress == 1_000 do ()).await;
                let before = polls.load(SeqCst);
                for item in 1..=20 {
                    queue.put_async(item).await;
                    region!(async progress when *progress == 1_000 + item do ()).await;
                }
                cost.store(polls.load(SeqCst) - before, SeqCst);
                queue.close();
            });
            executor.run((0..1_000).map(taker).chain([feeder]));
            cost.load(SeqCst) <= 40
        });
    });
}

/// Starts with the resource, and takes it straight back after each release until `done`.
fn greedy(free: &'static Shared<bool>, yields: bool, done: &'static AtomicBool) -> Task {
    task(async move {
        while !done.load(SeqCst) {
            if yields {
                yield_now().await;
            }
            region!(async free do *free = true).await;
            region!(async free when *free do *free = false).await;
        }
    })
}

#[test]
fn a_task_that_takes_a_resource_straight_back_does_not_starve_another() {
    on_each_executor(|executor| {
        for yields in [true, false] {
            let (free, done) = (leak(Shared::new(false)), leak(AtomicBool::new(false)));
            let victim = task(async move {
                region!(async free when *free do done.store(true, SeqCst)).await;
            });
            executor.run([victim, greedy(free, yields, done)]);
        }
    });
}

/// An executor looks only now and then for tasks that another thread has woken.
#[test]
fn nor_does_it_starve_one_that_was_woken_from_another_thread() {
    on_each_executor(|executor| {
        let (free, done) = (leak(Shared::new(false)), leak(AtomicBool::new(false)));
        let victim = task(async move {
            region!(async free when *free do done.store(true, SeqCst)).await;
        });
        let greedy = task(async move {
            thread::spawn(move || region!(free do *free = true)).join().unwrap();
            region!(free do *free = false);
            greedy(free, false, done).await;
        });
        executor.run([victim, greedy]);
    });
}

#[test]
fn nor_does_it_starve_a_thread() {
    on_each_executor(|executor| {
        for yields in [true, false] {
            let (free, done) = (leak(Shared::new(false)), leak(AtomicBool::new(false)));
            thread::scope(|s| {
                s.spawn(|| region!(free when *free do done.store(true, SeqCst)));
                executor.run([greedy(free, yields, done)]);
            });
        }
    });
}

#[test]
fn every_one_of_many_greedy_tasks_gets_the_resource() {
    const TASKS: usize = 12;
    on_each_executor(|executor| {
        let (free, served) = (leak(Shared::new(true)), leak(AtomicUsize::new(0)));
        executor.run((0..TASKS).map(|_| {
            task(async move {
                let mut is_first = true;
                while served.load(SeqCst) < TASKS {
                    region!(async free when *free do *free = false).await;
                    served.fetch_add(std::mem::take(&mut is_first).into(), SeqCst);
                    yield_now().await;
                    region!(async free do *free = true).await;
                }
            })
        }));
    });
}

#[test]
fn a_large_request_is_not_starved_by_a_task_that_keeps_taking_a_little() {
    on_each_executor(|executor| {
        let (units, done) = (leak(Shared::new(4)), leak(AtomicBool::new(false)));
        let small = task(async move {
            while !done.load(SeqCst) {
                region!(async units when *units >= 1 do *units -= 1).await;
                yield_now().await;
                region!(async units do *units += 1).await;
            }
        });
        let large = task(async move {
            for _ in 0..10 {
                region!(async units when *units >= 4 do ()).await;
                yield_now().await;
            }
            done.store(true, SeqCst);
        });
        executor.run([small, large]);
        assert_eq!(region!(units do *units), 4);
    });
}

/// The sleep is longer than any precedence: it must not run out before anybody has given way.
#[test]
fn a_task_is_not_starved_by_one_that_dawdles_before_it_takes_the_resource_back() {
    watchdog(|| {
        let free = Shared::new(false);
        let mut victim = Manual::waiting(region!(async free when *free do ()));
        let mut greedy = Manual::new(async {
            loop {
                yield_now().await;
                region!(free do *free = true);
                thread::sleep(Duration::from_millis(3));
                region!(async free when *free do *free = false).await;
            }
        });
        while victim.poll_once().is_pending() {
            let _: Poll<()> = greedy.poll_once();
        }
    });
}
