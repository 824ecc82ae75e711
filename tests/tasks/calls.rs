//! The forms of an async call, and what one poll does.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::task::{Poll, Waker};
use std::thread;

use futures::executor::block_on;
use monitor_rt::{Condition, Shared, monitor, region};

use crate::executors::{leak, on_each_executor, task};
use crate::queue::Queue;
use crate::support::future::{Manual, Wakes};
use crate::support::watchdog;

trait Directory {
    fn find(&self, name: String) -> impl Future<Output = usize> + Send;
}

#[monitor]
#[derive(Default)]
struct Register {
    names: Vec<String>,
    reads: Cell<u32>,
    bell: Condition,
}

#[monitor]
impl Register {
    async fn add(&mut self, name: &str) {
        self.names.push(name.to_owned());
    }

    #[when(self.has(&name))]
    async fn describe(&self, name: String, text: &mut String) -> u32 {
        *text += &name;
        self.reads.set(self.reads.get() + 1);
        self.reads.get()
    }

    #[when(self.bell.waiters() > 0)]
    async fn await_listener(&self) -> usize {
        self.names.len()
    }

    fn listen(&mut self, name: &str) {
        self.names.push(name.to_owned());
        self.bell.wait();
    }

    fn ring(&mut self) {
        self.bell.signal();
    }

    fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }
}

#[monitor]
impl Directory for Register {
    #[when(self.names.contains(&name))]
    async fn find(&self, name: String) -> usize {
        self.names.iter().position(|known| *known == name).unwrap()
    }
}

#[test]
fn threads_and_tasks_share_both_ends_of_a_queue() {
    on_each_executor(|executor| {
        let (queue, taken) = (leak(Queue::bounded(2)), leak(Mutex::new(Vec::new())));
        let note = move |item| {
            let mut taken = taken.lock().unwrap();
            taken.push(item);
            taken.len() == 3_000
        };
        let putters = (0..4).map(|putter| {
            task(async move {
                for item in (putter..3_000).step_by(6) {
                    queue.put_async(item).await;
                }
            })
        });
        let takers = (0..4).map(|_| {
            task(async move {
                while let Some(item) = queue.take().await {
                    note(item).then(|| queue.close());
                }
            })
        });
        thread::scope(|s| {
            for putter in 4..6 {
                s.spawn(move || (putter..3_000).step_by(6).for_each(|item| queue.put(item)));
                s.spawn(move || {
                    while let Some(item) = queue.take_blocking() {
                        note(item).then(|| queue.close());
                    }
                });
            }
            executor.run(putters.chain(takers));
        });
        let mut taken = taken.lock().unwrap();
        taken.sort_unstable();
        assert!(taken.iter().copied().eq(0..3_000));
    });
}

#[test]
fn closing_ends_every_wait() {
    on_each_executor(|executor| {
        let (queue, arrived) = (leak(Queue::new()), leak(Shared::new(0)));
        let takers = (0..300).map(|_| {
            task(async move {
                region!(async arrived do *arrived += 1).await;
                assert_eq!(queue.take().await, None);
            })
        });
        thread::scope(|s| {
            s.spawn(|| region!(arrived when *arrived == 300 do queue.close()));
            executor.run(takers);
        });
    });
}

#[test]
fn nothing_happens_before_the_first_poll_and_the_body_runs_whole_in_the_last() {
    watchdog(|| {
        let queue = Queue::bounded(1);
        let mut first = Manual::new(queue.put_async(1));
        assert_eq!(queue.len(), 0);
        assert_eq!((first.poll_once(), queue.len()), (Poll::Ready(()), 1));

        let mut second = Manual::waiting(queue.put_async(2));
        assert_eq!(queue.take_blocking(), Some(1));
        assert!(second.is_woken());
        assert_eq!(queue.len(), 0);
        assert_eq!((second.poll_once(), queue.len()), (Poll::Ready(()), 1));
    });
}

#[test]
fn a_region_is_lazy_too() {
    watchdog(|| {
        let (n, tests) = (Shared::new(0), Arc::new(Mutex::new(0)));
        let counter = Arc::clone(&tests);
        let count = move || {
            *counter.lock().unwrap() += 1;
            true
        };
        let future = region!(async n when count() do *n += 1);
        assert_eq!((region!(n do *n), *tests.lock().unwrap()), (0, 0));
        block_on(future);
        assert_eq!((region!(n do *n), *tests.lock().unwrap()), (1, 1));
    });
}

#[test]
fn a_poll_does_not_block_while_a_thread_is_inside() {
    watchdog(|| {
        let queue = Queue::new();
        let put = thread::scope(|s| {
            queue.inside(|_| s.spawn(|| Manual::waiting(queue.put_async(1))).join().unwrap())
        });
        assert!(put.is_woken());
        put.finish();
        assert_eq!(queue.len(), 1);
    });
}

#[test]
fn a_task_whose_guard_is_false_is_not_woken() {
    watchdog(|| {
        let n = Shared::new(0);
        let waiter = Manual::waiting(region!(async n when *n < 0 do *n));
        (0..1_000).for_each(|_| region!(n do *n += 1));
        assert!(!waiter.is_woken());
        region!(n do *n = -1);
        assert_eq!(waiter.finish(), -1);
    });
}

#[test]
fn a_task_that_loses_the_race_waits_on_ahead_of_later_ones() {
    watchdog(|| {
        let queue = Queue::new();
        let mut first = Manual::waiting(queue.take());
        queue.put(1);
        assert_eq!(queue.take_blocking(), Some(1));
        let _second = Manual::waiting(queue.take());
        assert!(first.poll().is_pending());
        queue.put(2);
        assert!(first.is_woken());
        assert_eq!(first.finish(), Some(2));
    });
}

#[test]
fn a_guard_reads_owned_arguments_and_the_body_gets_them_and_borrowed_ones() {
    watchdog(|| {
        let (register, mut text) = (Register::default(), String::new());
        let describe = Manual::waiting(register.describe("b".into(), &mut text));
        let find = Manual::waiting(Directory::find(&register, "b".into()));
        block_on(register.add(&String::from("a")));
        assert!(!describe.is_woken() && !find.is_woken());
        block_on(register.add("b"));
        assert_eq!((describe.finish(), find.finish()), (1, 1));
        assert_eq!(text, "b");
    });
}

#[test]
fn a_wait_on_a_condition_is_an_exit_that_wakes_tasks() {
    watchdog(|| {
        let register = Register::default();
        let observer = Manual::waiting(register.await_listener());
        thread::scope(|s| {
            s.spawn(|| register.listen("a"));
            assert_eq!(observer.finish(), 1);
            register.ring();
        });
    });
}

#[test]
fn a_region_captures_as_an_async_block_does() {
    watchdog(|| {
        let (stock, wanted, mut sold) = (Arc::new(Shared::new(0)), 3, Vec::new());
        let borrowing = Manual::waiting(region!(async stock when *stock >= wanted do {
            *stock -= wanted;
            sold.push(wanted);
        }));
        let (own, label) = (Arc::clone(&stock), String::from("left"));
        let moving: Manual<'static, _> =
            Manual::waiting(region!(async move own when *own == 1 do format!("{} {label}", *own)));
        region!(stock do *stock = 4);
        borrowing.finish();
        assert_eq!((moving.finish().as_str(), sold), ("1 left", vec![3]));
        assert_eq!(Arc::strong_count(&stock), 1);
    });
}

#[test]
fn state_that_is_not_send_serves_the_tasks_of_one_thread() {
    watchdog(|| {
        let queue = Queue::bounded(1);
        let put = async {
            for item in 0..3 {
                queue.put_async(Rc::new(item)).await;
            }
        };
        let take = async { [queue.take().await, queue.take().await, queue.take().await] };
        let (taken, ()) = block_on(futures::future::join(take, put));
        assert_eq!(taken.map(|item| *item.unwrap()), [0, 1, 2]);
    });
}

#[test]
fn any_thread_may_poll_at_any_time_and_the_newest_waker_is_woken() {
    watchdog(|| {
        let queue = Queue::new();
        let mut taker = Manual::new(queue.take());
        let wakes: [Arc<Wakes>; 5] = Default::default();
        for wakes in &wakes {
            let poll = || taker.poll_with(&Waker::from(Arc::clone(wakes)));
            assert!(thread::scope(|s| s.spawn(poll).join().unwrap()).is_pending());
        }
        assert_eq!(wakes.each_ref().map(Arc::strong_count), [1, 1, 1, 1, 2]);
        queue.put(1);
        assert_eq!(wakes.each_ref().map(|wakes| wakes.count()), [0, 0, 0, 0, 1]);
        assert_eq!(taker.poll(), Poll::Ready(Some(1)));
    });
}

#[test]
fn a_spurious_poll_may_take_what_another_task_was_woken_for() {
    watchdog(|| {
        let queue = Queue::new();
        let (mut first, mut second) =
            (Manual::waiting(queue.take()), Manual::waiting(queue.take()));
        queue.put(1);
        assert_eq!((second.poll(), first.poll()), (Poll::Ready(Some(1)), Poll::Pending));
        queue.put(2);
        assert_eq!(first.finish(), Some(2));
    });
}
