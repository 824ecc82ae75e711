//! `outside!`, `#[also]` and monitors without poison.

use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

use monitor_rt::{Monitor, Shared, monitor, region};

use crate::support::watchdog;
use crate::{assert_mentions, await_entry, place, spawn};

#[monitor]
#[derive(Default)]
struct Gate {
    open: bool,
}

#[monitor]
impl Gate {
    #[when(self.open)] // guard
    #[also(try = try_pass, within = pass_within)]
    fn pass(&self) {}

    fn run(&mut self, away: impl FnOnce(), back: impl FnOnce()) {
        outside!(away()); // outside
        back();
    }

    fn open(&mut self, inside: impl FnOnce()) {
        self.open = true;
        inside();
    }
}

#[test]
fn a_monitor_is_not_held_while_outside_and_is_again_afterwards() {
    watchdog(|| {
        let (gate, step) = (Gate::default(), Shared::new(0));
        thread::scope(|s| {
            spawn(s, "roamer", || {
                gate.run(
                    || region!(step when *step > 0 do ()),
                    || region!(step when *step > 1 do ()),
                );
            });
            let away = await_entry("roamer", "guard `*step > 0`");
            let mut returning = String::new();
            gate.open(|| {
                region!(step do *step = 1);
                returning = await_entry("roamer", "entry to `diagnostics::leaving::Gate`");
            });
            let back = await_entry("roamer", "guard `*step > 1`");
            region!(step do *step = 2);
            assert!(!away.contains("holding"), "{away}");
            assert_mentions(&returning, &[&place("outside"), "`run`"]);
            assert_mentions(&back, &["holding `diagnostics::leaving::Gate`", "by `run`"]);
        });
    });
}

#[test]
fn opposite_orders_are_no_cycle_when_the_inner_region_is_outside() {
    watchdog(|| {
        let (a, b) = (&Shared::new(0), &Shared::new(0));
        thread::scope(|s| {
            for (outer, inner) in [(a, b), (b, a)] {
                s.spawn(move || {
                    region!(outer do for _ in 0..1_000 {
                        thread::yield_now();
                        outside!(region!(inner do *inner += 1));
                    });
                });
            }
        });
        assert_eq!(region!(a, b do (*a, *b)), (1_000, 1_000));
    });
}

#[test]
fn twins_are_reported_by_their_own_names() {
    watchdog(|| {
        let (gate, hour) = (Gate::default(), Duration::from_hours(1));
        thread::scope(|s| {
            spawn(s, "timed twin", || gate.pass_within(hour).unwrap()); // timed call
            let timed = await_entry("timed twin", "guard `self.open`");
            let mut trying = String::new();
            gate.open(|| {
                spawn(s, "trying twin", || gate.try_pass().unwrap()); // trying call
                trying = await_entry("trying twin", "entry to");
            });
            assert_mentions(&timed, &["`pass_within`", &place("guard"), &place("timed call")]);
            assert_mentions(&trying, &["`try_pass`", &place("trying call")]);
        });
        gate.pass();
    });
}

/// With no poison to stop it, the other thread of the cycle carries on.
#[test]
fn a_limit_of_none_does_not_hide_a_cycle_and_without_poison_one_thread_survives_it() {
    watchdog(|| {
        let (a, b) = (&Shared::without_poison(()), &Shared::without_poison(()));
        let both = &Barrier::new(2);
        let outcomes = thread::scope(|s| {
            let threads = [(a, b), (b, a)].map(|(outer, inner)| {
                s.spawn(move || {
                    region!(outer do {
                        both.wait();
                        region!(inner when true within None::<Instant> do { true } else { false })
                    })
                })
            });
            threads
                .map(|thread| thread.join().map_err(|panic| *panic.downcast::<String>().unwrap()))
        });
        let ([Ok(true), Err(message)] | [Err(message), Ok(true)]) = &outcomes else {
            panic!("{outcomes:?}");
        };
        assert_mentions(message, &["deadlock"]);
        assert!(!a.is_poisoned() && !b.is_poisoned());
    });
}
