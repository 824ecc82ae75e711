//! Poison, and panics in guards and bodies.

use std::panic::AssertUnwindSafe;
use std::task::Poll;

use futures::FutureExt;
use futures::executor::block_on;
use monitor_rt::{Monitor, Shared, monitor, region};

use crate::executors::{Task, leak, on_each_executor, task};
use crate::queue::Queue;
use crate::support::future::Manual;
use crate::support::{panic_message, watchdog};

#[monitor]
#[derive(Default)]
#[invariant(self.level <= 10)]
struct Tank {
    level: u32,
}

#[monitor]
impl Tank {
    #[when(10 / (10 - self.level) == 0)]
    async fn divide(&self) {}

    #[when(self.level == 10)]
    async fn await_full(&self) -> u32 {
        self.level
    }

    async fn set(&mut self, level: u32) {
        self.level = level;
    }
}

#[test]
fn poison_wakes_every_task_and_panics_its_poll() {
    watchdog(|| {
        let queue = Queue::new();
        let takers = queue.takers(10);
        queue.put(1);
        panic_message(|| queue.inside(|_| panic!("burst")));
        for taker in takers {
            let message = panic_message(|| taker.finish());
            assert!(message.contains("poisoned") && message.contains("Queue"), "{message}");
        }
        let (newcomer, line) = (queue.take(), line!());
        let message = panic_message(|| block_on(newcomer));
        for part in ["poisoned", "`take`", &format!("{}:{line}", file!())] {
            assert!(message.contains(part), "{message}");
        }
        queue.clear_poison();
        assert_eq!(block_on(queue.take()), Some(1));
    });
}

#[test]
fn a_task_that_hears_of_poison_does_not_poison_again_and_need_not_hear_at_all() {
    watchdog(|| {
        let queue = Queue::new();
        let (polled, dropped) = (Manual::waiting(queue.take()), Manual::waiting(queue.take()));
        panic_message(|| queue.inside(|_| panic!("burst")));
        queue.clear_poison();
        queue.put(1);
        assert!(panic_message(|| polled.finish()).contains("poisoned"));
        drop(dropped);
        assert_eq!(queue.len(), 1);
    });
}

#[test]
fn a_panic_in_one_tasks_body_reaches_the_others_as_poison() {
    on_each_executor(|executor| {
        let n = leak(Shared::new(0));
        let fails_with = |part: &'static str, future: Task| {
            task(async move {
                let payload = AssertUnwindSafe(future).catch_unwind().await.unwrap_err();
                let message = panic_message(|| std::panic::resume_unwind(payload));
                assert!(message.contains(part), "{message}");
            })
        };
        let waiter = |_| fails_with("poisoned", task(region!(async move n when *n < 0 do ())));
        let culprit = fails_with("burst", task(region!(async move n do assert!(*n > 0, "burst"))));
        executor.run((0..10).map(waiter).chain([culprit]));
        assert!(n.is_poisoned());
    });
}

#[test]
fn a_guards_panic_goes_to_its_own_task_and_does_not_poison() {
    watchdog(|| {
        let tank = Tank::default();
        let owners = [(); 3].map(|()| Manual::waiting(tank.divide()));
        let bystander = Manual::waiting(tank.await_full());
        block_on(tank.set(10));
        assert_eq!(bystander.finish(), 10);
        for owner in owners {
            assert!(panic_message(|| owner.finish()).contains("divide by zero"));
        }
        assert!(panic_message(|| block_on(tank.divide())).contains("divide by zero"));
        assert!(!tank.is_poisoned());
    });
}

#[test]
fn a_guard_that_panics_after_its_wake_up_passes_that_on() {
    watchdog(|| {
        let n = Shared::new(20);
        let owner = Manual::waiting(region!(async n when 10 / *n > 0 do ()));
        let heir = Manual::waiting(region!(async n when *n < 10 do *n));
        region!(n do *n = 1);
        region!(n do *n = 0);
        assert!(panic_message(|| owner.finish()).contains("divide by zero"));
        assert_eq!(heir.finish(), 0);
    });
}

#[test]
fn without_poison_a_panic_is_an_exit_that_wakes_tasks() {
    watchdog(|| {
        let n = Shared::without_poison(0);
        let first = Manual::waiting(region!(async n when *n == 1 do { *n = 2; panic!("jam") }));
        let second = Manual::waiting(region!(async n when *n == 2 do *n));
        let mut third = Manual::waiting(region!(async n when *n == 3 do *n));
        panic_message(|| region!(n do { *n = 1; panic!("burst") }));
        assert_eq!(panic_message::<()>(|| first.finish()), "jam");
        assert_eq!((second.finish(), third.poll()), (2, Poll::Pending));
    });
}

#[test]
fn unwinding_past_a_waiting_future_does_not_poison() {
    watchdog(|| {
        let queue = Queue::new();
        let (doomed, heir) = (Manual::waiting(queue.take()), Manual::waiting(queue.take()));
        queue.put(1);
        panic_message(|| {
            let _doomed = doomed;
            panic!("elsewhere");
        });
        assert_eq!(heir.finish(), Some(1));
    });
}

#[test]
fn polling_from_inside_is_a_panic_and_not_a_hang() {
    watchdog(|| {
        let queue = Queue::new();
        let message = panic_message(|| queue.inside(|_| block_on(queue.take())));
        assert!(message.contains("already inside"), "{message}");
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "invariants need debug assertions")]
fn invariants_are_checked() {
    watchdog(|| {
        let message = panic_message(|| block_on(Tank::default().set(11)));
        assert!(message.contains("self.level <= 10") && message.contains("`set`"), "{message}");
    });
}
