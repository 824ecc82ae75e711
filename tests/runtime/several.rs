//! Regions over several variables.

use std::thread;

use monitor_rt::{Monitor, Shared, region};

use crate::probe::Probe;
use crate::support::{panic_message, watchdog};

#[test]
fn random_transfers_neither_deadlock_nor_lose_money() {
    watchdog(|| {
        let accounts = &[(); 4].map(|()| Shared::new(2));
        thread::scope(|s| {
            for seed in 0..8 {
                s.spawn(move || {
                    let mut random = fastrand::Rng::with_seed(seed);
                    for _ in 0..1_000 {
                        let mut order = accounts.each_ref();
                        random.shuffle(&mut order);
                        let [a, b, c, d] = order;
                        region!(a, b, c when *a + *b + *c > 0 do {
                            let richest = [&mut *a, &mut *b, &mut *c].into_iter().max().unwrap();
                            *richest -= 1;
                        } else { continue });
                        region!(d do *d += 1);
                        region!(d, c, b, a when *a + *b + *c + *d >= 4 do assert!(*a + *b + *c + *d <= 8));
                    }
                });
            }
        });
        assert_eq!(accounts.iter().map(|account| region!(account do *account)).sum::<i32>(), 8);
    });
}

#[test]
fn a_waiter_holds_nothing_and_is_woken_through_either_variable() {
    watchdog(|| {
        let variables = [Shared::new(0), Shared::new(0)];
        let [a, b] = &variables;
        for changed in &variables {
            let probe = Probe::default();
            thread::scope(|s| {
                s.spawn(|| {
                    let probe = probe.adopt();
                    region!(a, b when probe.sees(*a + *b > 0) do (*a, *b) = (0, 0));
                });
                probe.await_in_line(|| region!(changed do ()));
                region!(changed do *changed = 1);
            });
        }
        assert_eq!(variables.map(Shared::into_inner), [0, 0]);
    });
}

#[test]
fn a_long_stay_in_one_variable_does_not_shut_the_other() {
    watchdog(|| {
        let variables = [Shared::new(0), Shared::new(0)];
        let [a, b] = &variables;
        for (held, free) in [(a, b), (b, a)] {
            thread::scope(|s| {
                region!(held do {
                    s.spawn(|| region!(a, b do *a += 1));
                    for _ in 0..20 {
                        thread::sleep(std::time::Duration::from_millis(1));
                        region!(free do ());
                    }
                });
            });
        }
        assert_eq!(variables.map(Shared::into_inner), [2, 0]);
    });
}

#[test]
fn the_same_variable_twice_is_a_panic() {
    let account = Shared::new(0);
    let (from, to) = (&account, &account);
    let message = panic_message(|| region!(from, to do *to += *from));
    assert!(
        message.contains("same variable twice") && message.contains("`from` and `to`"),
        "{message}"
    );
    assert!(!account.is_poisoned());
}

#[test]
fn entering_one_of_them_again_is_a_panic() {
    watchdog(|| {
        let (a, b) = (Shared::new(0_u8), Shared::new(0_u16));
        let message = panic_message(|| region!(b as _held do region!(a, b do ())));
        assert!(message.contains("already inside") && message.contains("u16"), "{message}");
        assert_eq!(region!(a do *a), 0);
    });
}

#[test]
fn a_panic_poisons_all_of_them_and_reaches_a_waiter() {
    watchdog(|| {
        let ([a, b, c], probe) = ([(); 3].map(|()| Shared::new(false)), Probe::default());
        thread::scope(|s| {
            let waiter = s.spawn(|| {
                let probe = probe.adopt();
                panic_message(|| region!(b, c when probe.sees(*c) do ()))
            });
            probe.await_in_line(|| region!(c do ()));
            panic_message(|| region!(a, b do panic!("half done")));
            assert!(waiter.join().unwrap().contains("poisoned"));
        });
        assert_eq!([a, b, c].each_ref().map(Monitor::is_poisoned), [true, true, false]);
    });
}

#[test]
fn a_guard_that_panics_elsewhere_panics_its_owner() {
    watchdog(|| {
        let (a, b, probe) = (Shared::new(1), Shared::new(1), Probe::default());
        thread::scope(|s| {
            let waiter = s.spawn(|| {
                let probe = probe.adopt();
                panic_message(|| region!(a, b when probe.sees(*a / *b == 0) do ()))
            });
            probe.await_in_line(|| region!(a do ()));
            region!(b do *b = 0);
            assert!(waiter.join().unwrap().contains("divide by zero"));
        });
        assert!(!a.is_poisoned() && !b.is_poisoned());
    });
}
