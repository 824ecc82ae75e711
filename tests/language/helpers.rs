//! Calls through `self.`, in one impl block and across several.

use std::collections::{HashMap, VecDeque};
use std::thread;

use monitor_rt::{Condition, monitor};

use crate::support::{await_state, watchdog};
use crate::{Log, Noisy, same_as_plain};

#[monitor]
#[derive(Default)]
struct Queue {
    items: VecDeque<u32>,
    cursor: usize,
    taken: u32,
    filled: Condition,
    named: HashMap<u32, Condition>,
}

#[monitor]
impl Queue {
    fn put(&mut self, item: u32) {
        self.items.push_back(item);
        self.filled.signal();
    }

    fn waiting(&self) -> usize {
        self.filled.waiters() + self.named.values().map(Condition::waiters).sum::<usize>()
    }

    fn await_item(&mut self) {
        if self.items.is_empty() {
            self.filled.wait();
        }
    }

    fn take(&mut self) -> u32 {
        self.await_item();
        self.items.pop_front().unwrap()
    }

    fn take_sum(&mut self, n: u32) -> u32 {
        if n == 0 { 0 } else { self.take() + self.take_sum(n - 1) }
    }

    fn take_and_put_back(&mut self) -> u32 {
        self.put(self.taken + 1);
        self.taken += Self::take(self);
        let item = Queue::take_sum(&mut *self, 0);
        self.taken + item
    }

    fn is_even(&mut self, n: u32) -> bool {
        n == 0 || self.is_odd(n - 1)
    }

    fn is_odd(&mut self, n: u32) -> bool {
        self.filled.signal();
        n != 0 && self.is_even(n - 1)
    }

    fn scaled(&self, n: u32) -> u32 {
        n * 10 + self.taken
    }

    fn front(&self) -> Option<&u32> {
        self.items.front()
    }

    fn front_mut(&mut self) -> &mut u32 {
        &mut self.items[self.cursor]
    }

    fn evens(&self) -> impl Iterator<Item = &u32> {
        self.items.iter().filter(|item| *item % 2 == 0)
    }

    fn copies(&self) -> impl Iterator<Item = u32> {
        self.items.iter().copied()
    }

    fn uses_borrows(&mut self) -> u32 {
        *self.front_mut() += 1;
        self.filled.signal();
        let front = self.front().unwrap();
        front + self.evens().sum::<u32>() + self.copies().map(|n| self.scaled(n)).sum::<u32>()
    }

    fn awaited_front(&mut self) -> &mut u32 {
        if self.items.get(self.cursor).is_some() {
            return &mut self.items[self.cursor];
        }
        self.filled.wait();
        &mut self.items[self.cursor]
    }

    fn bump_awaited_front(&mut self) -> Vec<u32> {
        while self.taken < 2 {
            let front = self.awaited_front();
            *front += 1;
            self.items.push_back(self.taken);
            self.taken += 1;
        }
        *self.awaited_front() += self.taken;
        self.copies().collect()
    }

    fn await_name(&mut self, name: u32) {
        self.named.entry(name).or_default().wait();
    }

    fn call_name(&self, name: u32) {
        if let Some(condition) = self.named.get(&name) {
            condition.signal();
        }
    }

    #[when(self.front().is_some_and(|&front| self.scaled(front) >= least))]
    fn take_at_least(&mut self, least: u32) -> u32 {
        self.take()
    }

    fn take_two_at_least(&mut self, least: u32) -> [u32; 2] {
        [self.take_at_least(least), self.delegated_take(least)]
    }

    #[delegate]
    #[when(self.front().is_some())]
    fn delegated_take(&mut self, fields: u32) -> u32 {
        *self.front_mut() += fields;
        self.items.pop_front().unwrap()
    }
}

mod elsewhere {
    use monitor_rt::monitor;

    #[monitor]
    impl super::Queue {
        pub(super) fn take_pair(&mut self) -> (u32, u32) {
            let first = self.take();
            self.taken += 1;
            (first, self.take())
        }

        pub(super) fn plain_calls(&mut self) -> Vec<u32> {
            for item in &self.items {
                assert!(self.scaled(*item) >= *item);
            }
            let front = self.front().unwrap();
            let sum = front + self.scaled(self.taken);
            *self.front_mut() = sum;
            (0..2).for_each(|_| *self.front_mut() += 1);
            self.items.push_back(self.scaled(self.scaled(1)));
            self.items.iter().map(|&item| self.scaled(item)).collect()
        }

        #[when(self.front().is_some())]
        pub(super) fn peek(&self) -> u32 {
            self.scaled(*self.front().unwrap())
        }
    }
}

/// Runs `waiter` until it waits on a condition, then `waker`.
fn once_waiting<T: Send>(waiter: fn(&Queue) -> T, waker: fn(&Queue)) -> T {
    let queue = Queue::default();
    thread::scope(|scope| {
        let waiter = scope.spawn(|| waiter(&queue));
        await_state(|| queue.waiting() == 1);
        waker(&queue);
        waiter.join().unwrap()
    })
}

fn filled(items: &[u32]) -> Queue {
    let queue = Queue::default();
    for &item in items {
        queue.put(item);
    }
    queue
}

#[test]
fn a_recursive_helper_waits() {
    watchdog(|| assert_eq!(once_waiting(|q| q.take_sum(3), |q| (1..=3).for_each(|n| q.put(n))), 6));
}

#[test]
fn helpers_may_be_mutually_recursive() {
    assert!(filled(&[]).is_even(10));
    assert!(filled(&[]).is_odd(7));
}

#[test]
fn a_helper_may_be_called_by_path() {
    assert_eq!(filled(&[]).take_and_put_back(), 1);
}

#[test]
fn private_helpers_return_borrows() {
    assert_eq!(filled(&[1, 4]).uses_borrows(), 2 + 6 + 60);
}

#[test]
fn a_helper_may_wait_and_then_return_a_borrow() {
    watchdog(|| assert_eq!(once_waiting(Queue::bump_awaited_front, |q| q.put(5)), [9, 0, 1]));
}

#[test]
fn a_condition_may_be_reached_through_calls_and_variables() {
    watchdog(|| once_waiting(|q| q.await_name(3), |q| q.call_name(3)));
}

#[test]
fn guarded_and_delegated_methods_are_helpers_too() {
    watchdog(|| assert_eq!(filled(&[3, 4]).take_two_at_least(30), [3, 34]));
}

#[test]
fn a_helper_in_another_block_waits() {
    watchdog(|| {
        assert_eq!(once_waiting(Queue::take_pair, |q| (1..=2).for_each(|n| q.put(n))), (1, 2));
    });
}

#[test]
fn a_plain_helper_in_another_block_leaves_borrows_alone() {
    assert_eq!(filled(&[1, 2]).plain_calls(), [30, 20, 1000]);
    assert_eq!(filled(&[7]).peek(), 70);
}

same_as_plain!(temporaries_in_arguments_last_until_the_end_of_the_statement {
    #[monitor]
    #[derive(Default)]
    struct Subject {
        n: usize,
    }

    #[monitor]
    impl Subject {
        fn reads(&self, noisy: &Noisy<'_>) -> usize {
            self.n + noisy.len()
        }

        fn writes(&mut self, noisy: &Noisy<'_>) -> usize {
            self.n += noisy.len();
            self.n
        }
    }

    #[monitor]
    impl Subject {
        fn run(&mut self, log: &Log) {
            let note = |_| log.note("statement");
            note(self.reads(&log.on_drop("read")) + self.writes(&log.on_drop("written")));
            #[cfg(not(test))]
            self.missing(1);
            (0..1).for_each(|_| note(self.writes(&log.on_drop("in a closure"))));
        }
    }

    fn observe() -> Vec<&'static str> {
        let log = Log::default();
        Subject::default().run(&log);
        log.take()
    }
});

#[test]
fn helpers_may_share_names_with_those_of_std_traits() {
    #[monitor]
    #[derive(Default)]
    struct Subject {
        n: u32,
    }

    #[monitor]
    impl Subject {
        fn borrow(&self) -> u32 {
            self.n + 1
        }

        fn given(&self, a: u32, b: u32) -> u32 {
            self.n + a + b
        }

        fn apply(&self, f: impl Fn(u32, u32) -> u32) -> u32 {
            f(self.borrow(), self.given(1, 2))
        }
    }

    #[monitor]
    impl Subject {
        fn sum(&self) -> u32 {
            self.apply(|a, b| a + b) + self.borrow()
        }
    }

    assert_eq!(Subject::default().sum(), 5);
}
