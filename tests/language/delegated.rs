//! Delegated bodies that wait and signal.

use std::borrow::Cow;
use std::cell::Cell;
use std::num::ParseIntError;
use std::rc::Rc;
use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use monitor_rt::{Condition, monitor};

use crate::support::{await_state, panic_message, watchdog};
use crate::{Log, Noisy};

#[monitor]
#[derive(Default)]
struct Slot<'a, T> {
    name: &'a str,
    item: Option<T>,
    taken: Cell<u32>,
    filled: Condition,
}

#[monitor]
impl<T: Send> Slot<'_, T> {
    #[delegate]
    #[when(self.item.is_none())]
    fn put(&mut self, item: T) {
        self.item = Some(item);
        self.filled.signal();
    }

    #[delegate]
    fn await_item(&self) {
        if self.is_empty() {
            self.filled.wait_priority(1);
        }
    }

    #[delegate]
    fn take(&mut self) -> T {
        self.await_item();
        self.taken.set(self.taken.get() + 1);
        self.item.take().unwrap()
    }

    #[delegate]
    fn take_many(&mut self, n: usize, mut taken: Vec<T>) -> Vec<T> {
        if n == 0 {
            return taken;
        }
        taken.push(self.take());
        self.take_many(n - 1, taken)
    }

    #[delegate]
    #[when(self.taken.get() >= least)]
    fn count(&self, (least, _): (u32, String)) -> u32 {
        self.taken.get()
    }

    #[delegate]
    fn timed(&mut self, text: &str) -> Result<Box<dyn Fn() -> bool + Send>, ParseIntError> {
        let least = text.parse()?;
        if wait_until!(self.taken.get() >= least && self.name.is_empty(), within Duration::ZERO) {
            return Ok(Box::new(|| true));
        }
        let signalled = self.filled.wait_timeout(Duration::ZERO);
        Ok(Box::new(move || signalled))
    }

    #[delegate]
    fn indices(&mut self) -> impl Iterator<Item = u32> {
        self.filled.signal_all();
        0..self.taken.get()
    }

    #[delegate]
    fn fail(&mut self) -> ! {
        self.filled.signal();
        panic!("{} taken", self.taken.get())
    }

    fn take_plainly(&mut self) -> T {
        self.take()
    }
}

#[monitor]
impl<T> Slot<'_, T> {
    fn is_empty(&self) -> bool {
        self.item.is_none()
    }

    fn waiters(&self) -> usize {
        self.filled.waiters()
    }

    /// The fields need not be `Send`, since no borrow of them is alive across the signal.
    #[delegate]
    fn ring(&mut self) -> bool {
        self.filled.signal();
        self.is_empty()
    }
}

#[monitor]
impl<T: Send> Slot<'_, T> {
    #[delegate]
    fn exchange(&mut self, item: T) -> (T, u32) {
        let old = self.take();
        self.put(item);
        (old, self.count((1, String::new())))
    }

    #[delegate]
    fn fail_from_another_block(&mut self) -> u32 {
        if self.is_empty() { self.fail() } else { 0 }
    }
}

#[monitor]
impl<T: Send> Slot<'_, T> {
    #[delegate]
    fn take_if_full(&mut self) -> Option<T> {
        if self.is_empty() { None } else { Some(self.exchange_for_nothing()) }
    }

    #[delegate]
    fn exchange_for_nothing(&mut self) -> T {
        self.ring();
        self.take()
    }
}

#[monitor]
impl<T: Send> Slot<'_, T> {
    fn take_from_a_closure(&mut self) -> Option<T> {
        (0..2).find_map(|_| self.take_if_full())
    }
}

trait Source<T> {
    fn next(&self) -> T;
    fn two(&self) -> [T; 2];
}

#[monitor]
impl<T: Send> Source<T> for Slot<'_, T> {
    #[delegate]
    fn next(&mut self) -> T {
        self.take()
    }

    #[delegate]
    fn two(&mut self) -> [T; 2] {
        [self.next(), self.next()]
    }
}

/// Runs `taker`, and puts 1, 2, … each time that it waits.
fn fed<R: Send>(items: u32, taker: impl FnOnce(&Slot<'_, u32>) -> R + Send) -> R {
    let slot = Slot::default();
    thread::scope(|scope| {
        let taker = scope.spawn(|| taker(&slot));
        for item in 1..=items {
            await_state(|| slot.waiters() == 1);
            slot.put(item);
        }
        taker.join().unwrap()
    })
}

#[test]
fn helpers_wait_in_every_kind_of_block() {
    watchdog(|| {
        assert_eq!(fed(3, |slot| slot.take_many(3, Vec::new())), [1, 2, 3]);
        assert_eq!(fed(1, |slot| slot.take_plainly()), 1);
        assert_eq!(fed(1, |slot| (slot.exchange(5), slot.take())), ((1, 1), 5));
        assert_eq!(fed(2, |slot| slot.two()), [1, 2]);
    });
}

#[test]
fn a_closure_may_call_a_helper_that_only_calls_other_blocks_until_it_suspends() {
    watchdog(|| {
        let slot = Slot::default();
        assert_eq!(slot.take_from_a_closure(), None);
        slot.put(1);
        assert_eq!(slot.take_if_full(), Some(1));
        slot.put(2);
        let message = panic_message(|| slot.take_from_a_closure());
        assert!(message.contains("Slot") && message.contains("closure"), "{message}");
    });
}

#[test]
fn results_are_as_in_a_plain_method() {
    watchdog(|| {
        let slot = Slot::<u8>::default();
        assert_eq!(["0", "1"].map(|text| slot.timed(text).unwrap()()), [true, false]);
        assert!(slot.timed("x").is_err());
        assert_eq!(slot.indices().count(), 0);
        assert_eq!(panic_message(|| slot.fail_from_another_block()), "0 taken");
        assert!(Slot::<Rc<u8>>::default().ring());
    });
}

#[test]
fn a_body_that_only_seems_to_wait_needs_nothing_to_be_send() {
    #[monitor]
    #[derive(Default)]
    struct Subject {
        n: usize,
    }

    #[monitor]
    impl Subject {
        fn get(&self) -> usize {
            self.n
        }
    }

    #[monitor]
    impl Subject {
        #[delegate]
        #[allow(elided_lifetimes_in_paths, reason = "the point of the test")]
        fn run(&mut self, barrier: &Barrier, text: Cow<str>) -> usize {
            let (shared, n) = (Rc::new(text.into_owned()), &self.n);
            barrier.wait();
            self.get() + n + shared.len()
        }
    }

    assert_eq!(Subject::default().run(&Barrier::new(1), "ab".into()), 2);
}

#[test]
fn arguments_and_locals_drop_in_order() {
    #[monitor]
    #[derive(Default)]
    struct Subject {
        changed: Condition,
    }

    #[monitor]
    impl Subject {
        #[delegate]
        fn delegated(
            &self,
            _a: Noisy<'_>,
            (_b, _): (Noisy<'_>, Noisy<'_>),
            _: Noisy<'_>,
            log: &Log,
        ) {
            let _local = log.on_drop("local");
            self.changed.signal();
        }

        fn plain(&self, _a: Noisy<'_>, (_b, _): (Noisy<'_>, Noisy<'_>), _: Noisy<'_>, log: &Log) {
            let _local = log.on_drop("local");
            self.changed.signal();
        }
    }

    let [delegated, plain] = [Subject::delegated, Subject::plain].map(|method| {
        let log = Log::default();
        method(
            &Subject::default(),
            log.on_drop("a"),
            (log.on_drop("b"), log.on_drop("c")),
            log.on_drop("d"),
            &log,
        );
        log.take()
    });
    assert_eq!(delegated, plain);
}
