//! Monitors without poison.

use std::thread;

use monitor_rt::{Condition, Monitor, Shared, monitor, region};

use crate::fairness::OVERDUE;
use crate::probe::Probe;
use crate::support::{await_state, panic_message, watchdog};

#[monitor(poison = false)]
#[derive(Default)]
#[invariant(self.items.len() <= 10)]
struct Shelf<T> {
    items: Vec<T>,
    bell: Condition,
}

#[monitor]
impl<T: Send> Shelf<T> {
    const fn new() -> Self {
        Self { items: Vec::new(), bell: Condition::new() }
    }

    fn with_items(items: Vec<T>) -> Self {
        Self { items, ..Self::new() }
    }

    fn rebuilt(self) -> Self {
        let Self { items, bell } = self;
        Self { items, bell }
    }

    fn with_item(mut self, item: T) -> Self {
        self.items.push(item);
        self
    }

    fn change<R>(&mut self, change: impl FnOnce(&mut Vec<T>) -> R) -> R {
        change(&mut self.items)
    }

    fn put_and_fail(&mut self, item: T) {
        self.items.push(item);
        panic!("burst");
    }

    #[when(probe.sees(!self.items.is_empty()))]
    fn take(&mut self, probe: &Probe) -> T {
        self.items.remove(0)
    }

    #[when(probe.sees(!self.items.is_empty()))]
    #[delegate]
    fn serve(&mut self, probe: &Probe, job: impl FnOnce() + Send) -> usize {
        job();
        self.items.len()
    }

    fn after_bell(&mut self, change: impl FnOnce(&mut Vec<T>)) {
        self.bell.wait();
        change(&mut self.items);
    }

    fn ring(&mut self) -> usize {
        self.bell.signal_all();
        self.items.len()
    }

    fn waiting(&self) -> usize {
        self.bell.waiters()
    }
}

#[test]
fn no_way_of_building_one_brings_poison_back() {
    static CONSTANT: Shelf<u8> = Shelf::new();
    watchdog(|| {
        let built = [
            Shelf::new(),
            Shelf::default(),
            Shelf::with_items(vec![1]),
            Shelf::new().rebuilt(),
            Shelf::new().with_item(1),
        ];
        for shelf in built.iter().chain([&CONSTANT]) {
            assert_eq!(panic_message(|| shelf.put_and_fail(7)), "burst");
            assert!(!shelf.is_poisoned());
            assert_eq!(shelf.change(Vec::pop), Some(7));
        }
    });
}

#[test]
fn a_panic_is_an_exit_that_tests_guards_and_leaves_other_waiters_waiting() {
    watchdog(|| {
        let (shelf, probe) = (Shelf::new(), Probe::default());
        thread::scope(|s| {
            s.spawn(|| shelf.after_bell(|items| items.push(8)));
            await_state(|| shelf.waiting() == 1);
            let taker = s.spawn(|| shelf.take(probe.adopt()));
            probe.await_in_line(|| _ = shelf.waiting());
            panic_message(|| shelf.put_and_fail(7));
            assert_eq!(taker.join().unwrap(), 7);
            assert_eq!((shelf.waiting(), shelf.ring()), (1, 1));
        });
    });
}

#[test]
fn a_signaller_resumes_after_each_waiter_that_panics() {
    watchdog(|| {
        let shelf = Shelf::new();
        let put_and_fail = |items: &mut Vec<_>| {
            items.push(7);
            panic!("burst");
        };
        thread::scope(|s| {
            for _ in 0..3 {
                s.spawn(|| assert_eq!(panic_message(|| shelf.after_bell(put_and_fail)), "burst"));
            }
            await_state(|| shelf.waiting() == 3);
            assert_eq!(shelf.ring(), 3);
        });
    });
}

#[test]
fn a_delegated_body_that_panics_elsewhere_harms_only_its_caller() {
    watchdog(|| {
        let (shelf, first, second) = (Shelf::new(), Probe::default(), Probe::default());
        thread::scope(|s| {
            let caller = s.spawn(|| panic_message(|| shelf.serve(first.adopt(), || panic!("jam"))));
            first.await_in_line(|| _ = shelf.waiting());
            let other = s.spawn(|| shelf.serve(second.adopt(), || {}));
            second.await_in_line(|| _ = shelf.waiting());
            thread::sleep(OVERDUE);
            shelf.change(|items| items.push(7));
            assert_eq!((caller.join().unwrap().as_str(), other.join().unwrap()), ("jam", 1));
        });
        assert!(!shelf.is_poisoned());
    });
}

#[test]
fn a_thread_that_is_unwinding_leaves_a_delegated_body_to_its_caller() {
    watchdog(|| {
        let (shelf, probe) = (Shelf::new(), Probe::default());
        thread::scope(|s| {
            let caller = s.spawn(|| shelf.serve(probe.adopt(), || assert!(!thread::panicking())));
            probe.await_in_line(|| _ = shelf.waiting());
            thread::sleep(OVERDUE);
            panic_message(|| shelf.put_and_fail(7));
            assert_eq!(caller.join().unwrap(), 1);
        });
    });
}

#[test]
fn each_variable_of_a_region_keeps_its_own_rule() {
    static HARDY: Shared<u32> = Shared::without_poison(0);
    watchdog(|| {
        let (frail, probe) = (Shared::new(0), Probe::default());
        thread::scope(|s| {
            let waiter = s.spawn(|| {
                let probe = probe.adopt();
                region!(HARDY when probe.sees(*HARDY > 0) do *HARDY)
            });
            probe.await_in_line(|| region!(HARDY do ()));
            panic_message(|| region!(HARDY, frail do { *HARDY = 7; panic!("burst") }));
            assert_eq!(waiter.join().unwrap(), 7);
        });
        assert!(frail.is_poisoned() && !HARDY.is_poisoned());
    });
}

#[test]
fn a_guard_that_panics_in_mid_body_does_not_poison() {
    watchdog(|| {
        let (n, probe) = (Shared::without_poison(1), Probe::default());
        thread::scope(|s| {
            let owner = s.spawn(|| {
                let probe = probe.adopt();
                panic_message(|| region!(n do wait_until!(probe.sees(10 / *n == 0))))
            });
            probe.await_in_line(|| region!(n do ()));
            region!(n do *n = 0);
            assert!(owner.join().unwrap().contains("divide by zero"));
        });
        assert_eq!(region!(n do *n), 0);
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "invariants need debug assertions")]
fn a_broken_invariant_panics_and_can_be_mended() {
    watchdog(|| {
        let shelf = Shelf::new();
        let message = panic_message(|| shelf.change(|items| items.resize(11, 0)));
        assert!(message.contains("self.items.len() <= 10"), "{message}");
        assert_eq!(shelf.change(Vec::pop), Some(0));
    });
}
