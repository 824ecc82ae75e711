//! Poisoning, re-entry and invariants.

use std::thread;
use std::time::Duration;

use monitor_rt::{Condition, Monitor, Shared, monitor, region};

use crate::probe::Probe;
use crate::support::{await_state, panic_message, watchdog};

#[monitor]
#[derive(Debug, Default)]
#[invariant(self.level <= 10)]
struct Tank {
    level: u32,
    filled: Condition,
}

#[monitor]
impl Tank {
    fn with_level(level: u32) -> Self {
        Self { level, filled: Condition::new() }
    }

    fn after_signal(&mut self, then: impl FnOnce()) {
        self.filled.wait();
        then();
    }

    fn patiently(&mut self) -> bool {
        self.filled.wait_timeout(Duration::from_secs(10_000))
    }

    #[when(probe.sees(10 / (10 - self.level) == 0))]
    fn on_entry(&self, probe: &Probe) {}

    fn in_mid_body(&mut self, probe: &Probe) {
        wait_until!(probe.sees(10 / (10 - self.level) == 0));
    }

    fn set(&mut self, level: u32) {
        self.level = level;
    }

    fn slosh(&mut self) {
        self.level += 100;
        self.filled.signal();
        self.level -= 100;
    }

    fn signal(&mut self) {
        self.filled.signal();
    }

    fn waiting(&self) -> usize {
        self.filled.waiters()
    }

    fn call<R>(&mut self, callback: impl FnOnce() -> R) -> R {
        callback()
    }
}

fn assert_poisoned(message: &str) {
    assert!(message.contains("Tank") && message.contains("poisoned"), "{message}");
}

#[test]
fn a_panic_reaches_every_kind_of_waiter_and_later_callers() {
    watchdog(|| {
        let (tank, entry, mid_body) = (Tank::default(), Probe::default(), Probe::default());
        thread::scope(|s| {
            let mut waiters = vec![
                s.spawn(|| panic_message(|| tank.after_signal(|| {}))),
                s.spawn(|| panic_message(|| tank.patiently())),
                s.spawn(|| panic_message(|| tank.on_entry(entry.adopt()))),
                s.spawn(|| panic_message(|| tank.in_mid_body(mid_body.adopt()))),
            ];
            await_state(|| tank.waiting() == 2);
            entry.await_in_line(|| tank.set(0));
            mid_body.await_in_line(|| tank.set(0));
            panic_message(|| {
                tank.call(|| {
                    waiters.push(s.spawn(|| panic_message(|| tank.set(1))));
                    panic!("burst");
                })
            });
            for waiter in waiters {
                assert_poisoned(&waiter.join().unwrap());
            }
        });
        assert_poisoned(&panic_message(|| tank.set(1)));
        assert!(format!("{tank:?}").starts_with("Tank { level: 0"));
        tank.clear_poison();
        assert_eq!(tank.waiting(), 0);
    });
}

#[test]
fn a_signaller_hears_of_a_panic_in_the_thread_it_woke() {
    watchdog(|| {
        let tank = Tank::default();
        thread::scope(|s| {
            s.spawn(|| panic_message(|| tank.after_signal(|| panic!("burst"))));
            await_state(|| tank.waiting() == 1);
            assert_poisoned(&panic_message(|| tank.signal()));
        });
    });
}

#[test]
fn waiters_that_report_poison_do_not_poison_again() {
    watchdog(|| {
        for _ in 0..50 {
            let tank = Tank::default();
            thread::scope(|s| {
                let waiter = s.spawn(|| panic_message(|| tank.after_signal(|| {})));
                await_state(|| tank.waiting() == 1);
                panic_message(|| tank.call(|| panic!("burst")));
                tank.clear_poison();
                assert_poisoned(&waiter.join().unwrap());
            });
            assert!(!tank.is_poisoned());
        }
    });
}

#[test]
fn a_destructor_can_enter_while_unwinding() {
    struct Refund<'a>(&'a Shared<u32>, &'a Shared<u32>);
    impl Drop for Refund<'_> {
        fn drop(&mut self) {
            region!(self.0 as a do *a += 1);
            region!(self.0 as a, self.1 as b do *b += *a);
        }
    }
    watchdog(|| {
        let (spoiled, sound) = (Shared::new(0), Shared::new(0));
        panic_message(|| {
            let _refund = Refund(&spoiled, &sound);
            region!(spoiled do panic!("burst"));
        });
        assert!(spoiled.is_poisoned() && !sound.is_poisoned());
        assert_eq!((spoiled.into_inner(), sound.into_inner()), (1, 1));
    });
}

#[test]
fn a_guard_panics_its_owner_and_poisons_only_in_mid_body() {
    watchdog(|| {
        for (wait, poisons) in
            [(Tank::on_entry as fn(&Tank, &Probe), false), (Tank::in_mid_body, true)]
        {
            let (tank, probe) = (Tank::default(), Probe::default());
            thread::scope(|s| {
                let owner = s.spawn(|| panic_message(|| wait(&tank, probe.adopt())));
                probe.await_in_line(|| tank.set(0));
                tank.set(10);
                assert!(owner.join().unwrap().contains("divide by zero"));
            });
            assert_eq!(tank.is_poisoned(), poisons);

            let tank = Tank::with_level(10);
            assert!(panic_message(|| wait(&tank, probe.adopt())).contains("divide by zero"));
            assert_eq!(tank.is_poisoned(), poisons);
        }
    });
}

#[test]
fn entering_again_names_the_monitor_and_the_caller() {
    watchdog(|| {
        let tank = Tank::default();
        let (message, line) = (panic_message(|| tank.call(|| tank.set(1))), line!());
        let place = format!("{}:{line}", file!());
        for part in ["Tank", "already inside", &place] {
            assert!(message.contains(part), "{message}");
        }

        let n = &Shared::new(0);
        let (message, line) = (panic_message(|| region!(n as _outer do region!(n do ()))), line!());
        assert!(message.contains("already inside"), "{message}");
        assert!(message.contains(&format!("{}:{line}", file!())), "{message}");
    });
}

#[test]
fn a_guard_that_enters_again_panics_its_owner_wherever_it_runs() {
    watchdog(|| {
        let (n, probe) = (&Shared::new(0), Probe::default());
        thread::scope(|s| {
            let owner = s.spawn(|| {
                let probe = probe.adopt();
                panic_message(
                    || region!(n as m when probe.sees(*m > 0) && region!(n do true) do ()),
                )
            });
            probe.await_in_line(|| region!(n do ()));
            region!(n do *n = 1);
            assert!(owner.join().unwrap().contains("already inside"));
        });
    });
}

#[test]
fn debug_never_blocks() {
    watchdog(|| {
        let tank = Tank::default();
        assert_eq!(tank.call(|| format!("{tank:?}")), "Tank { <locked> }");
        let n = Shared::new(1);
        assert_eq!(region!(n as _held do format!("{n:?}")), "Shared(<locked>)");
        assert_eq!(format!("{n:?}"), "Shared(1)");
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "invariants need debug assertions")]
fn invariants_are_checked_on_construction_and_whenever_the_monitor_changes_hands() {
    let assert_broken = |message: String, method: &str| {
        assert!(message.contains("self.level <= 10") && message.contains(method), "{message}");
    };
    watchdog(move || {
        assert_broken(panic_message(|| Tank::with_level(11)), "with_level");
        assert_broken(panic_message(|| Tank::default().set(11)), "set");

        let tank = Tank::default();
        tank.slosh();
        thread::scope(|s| {
            s.spawn(|| assert_poisoned(&panic_message(|| tank.after_signal(|| {}))));
            await_state(|| tank.waiting() == 1);
            assert_broken(panic_message(|| tank.slosh()), "slosh");
        });
        tank.clear_poison();
        tank.set(0);
    });
}

#[test]
fn a_wait_in_drop_panics_unless_it_has_a_limit_or_need_not_wait() {
    #[monitor]
    struct Crew {
        way: u8,
        idle: Condition,
    }

    #[monitor]
    impl Crew {
        fn new(way: u8) -> Self {
            Self { way, idle: Condition::new() }
        }
    }

    #[monitor]
    impl Drop for Crew {
        fn drop(&mut self) {
            assert!(!self.idle.wait_timeout(Duration::from_millis(1)));
            match self.way {
                0 => self.idle.wait(),
                1 => _ = self.idle.wait_timeout(Duration::MAX),
                2 => _ = wait_until!(self.way > 3, within None::<Duration>),
                _ => wait_until!(self.way > 3),
            }
        }
    }

    watchdog(|| {
        for way in 0..=3 {
            let message = panic_message(|| drop(Crew::new(way)));
            assert!(message.contains("Crew` to itself"), "{message}");
        }
        drop(Crew::new(4));
    });
}
