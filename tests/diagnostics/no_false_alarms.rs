//! Programs that come close to a cycle, and must run to the end.

use std::sync::Barrier;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;
use std::{env, mem, thread};

use monitor_rt::expansion::Section;
use monitor_rt::{Condition, Shared, monitor, region};

use crate::support::watchdog;
use crate::{await_entry, spawn};

#[test]
fn a_cycle_with_a_time_limit_in_it_resolves_itself() {
    watchdog(|| {
        let (a, b, both) = (Shared::new(()), Shared::new(()), Barrier::new(2));
        thread::scope(|s| {
            spawn(s, "unlimited", || region!(a do { both.wait(); region!(b do ()) }));
            region!(b do {
                both.wait();
                await_entry("unlimited", "entry");
                let limit = Duration::from_millis(30);
                assert!(region!(a when true within limit do { false } else { true }));
            });
        });
    });
}

#[test]
fn a_forgotten_visit_says_nothing_about_the_next_monitor_at_its_address() {
    watchdog(|| {
        let (mut a, b) = (Shared::new(()), Shared::new(()));
        let mut visit = Section::new(&a, "forgotten");
        visit.enter();
        mem::forget(visit);
        a = Shared::new(());

        let inside = Barrier::new(3);
        thread::scope(|s| {
            s.spawn(|| {
                region!(a do {
                    inside.wait();
                    await_entry("in between", "entry");
                    thread::sleep(Duration::from_millis(20));
                });
            });
            spawn(s, "in between", || region!(b do { inside.wait(); region!(a do ()) }));
            inside.wait();
            region!(b do ());
        });
    });
}

#[monitor]
#[derive(Default)]
struct Cell {
    count: u64,
    bell: Condition,
}

#[monitor]
impl Cell {
    fn with(&mut self, work: impl FnOnce()) {
        self.count += 1;
        work();
    }

    #[delegate]
    fn bump(&mut self) {
        self.count += 1;
    }

    #[delegate]
    fn raise(&mut self, flag: &AtomicBool) {
        self.count += 1;
        flag.store(true, SeqCst);
    }

    fn nap(&mut self) {
        let _ = self.bell.wait_timeout(Duration::from_micros(50));
    }

    fn ring(&mut self) {
        self.bell.signal();
    }
}

/// The server of a delegated call comes straight back, and wants what the caller still holds. Until
/// the caller wakes, each seems to wait for the other.
#[test]
fn a_waiter_that_has_been_served_is_not_waiting() {
    watchdog(|| {
        for _ in 0..200 {
            let (outer, cell, served) = (Shared::new(()), Cell::default(), AtomicBool::new(false));
            thread::scope(|s| {
                cell.with(|| {
                    spawn(s, "served", || region!(outer do cell.raise(&served)));
                    await_entry("served", "entry");
                    thread::sleep(Duration::from_micros(300));
                });
                cell.with(|| {
                    if served.load(SeqCst) {
                        region!(outer do ());
                    }
                });
            });
        }
    });
}

/// Nesting goes one way only, except where a time limit or a region over several variables makes
/// the other way safe.
#[test]
fn random_programs_that_cannot_deadlock_never_panic() {
    let rounds = env::var("STRESS_ROUNDS").map_or(2_000, |rounds| rounds.parse().unwrap());
    watchdog(move || {
        let cells: [Cell; 3] = Default::default();
        let [x, y, z, leaf] = [const { Shared::new(0u64) }; 4];
        let step = |random: &mut fastrand::Rng| {
            let (low, high) = [(0, 1), (0, 2), (1, 2)][random.usize(..3)];
            let (low, high, brief) = (&cells[low], &cells[high], Duration::from_micros(100));
            let pause = if random.u8(..8) == 0 { thread::yield_now } else { || () };
            match random.u8(..10) {
                0 => low.with(|| high.with(pause)),
                1 => low.with(|| high.bump()),
                2 => low.with(|| high.nap()),
                3 => low.with(|| high.ring()),
                4 => high.with(|| region!(x, y do { *x += 1; pause() })),
                5 => region!(y, x do { *y += 1; region!(z do pause()) }),
                6 => region!(z do region!(x when true within brief do { pause() } else {})),
                7 => region!(x do { pause(); region!(z do *z += 1) }),
                8 => region!(y when region!(leaf do true) do pause()),
                _ => low.with(|| region!(x, y, z when *x < u64::MAX do pause())),
            }
        };
        thread::scope(|s| {
            for seed in 0..8 {
                s.spawn(move || {
                    let mut random = fastrand::Rng::with_seed(seed);
                    (0..rounds).for_each(|_| step(&mut random));
                });
            }
        });
    });
}
