//! `outside!`.

use std::fmt::Debug;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use monitor_rt::{Condition, Monitor, Shared, monitor, region};

use crate::probe::Probe;
use crate::support::{await_state, panic_message, watchdog};

#[monitor]
#[derive(Debug, Default)]
#[invariant(self.log.len() <= 10)]
struct Journal<T> {
    log: Vec<T>,
    bell: Condition,
}

#[monitor]
impl<T: Clone> Journal<T> {
    fn push(&mut self, entry: T) {
        self.log.push(entry);
    }

    fn log(&self) -> Vec<T> {
        self.log.clone()
    }

    fn around(&mut self, before: &[T], job: impl FnOnce() -> T) {
        self.log.extend_from_slice(before);
        let entry = outside!(job());
        self.log.push(entry);
    }

    #[when(self.log.is_empty())]
    fn first(&mut self, job: impl FnOnce() -> T) -> usize {
        self.around(&[], job);
        self.log.len()
    }

    #[when(probe.sees(!self.log.is_empty()))]
    fn await_entry(&self, probe: &Probe) -> T {
        self.log[0].clone()
    }

    fn after_bell(&mut self, job: impl FnOnce() -> T) {
        self.bell.wait();
        self.around(&[], job);
    }

    #[when(self.bell.waiters() > 0)]
    fn ring(&mut self, entry: T) {
        self.bell.signal();
        self.log.push(entry);
    }

    fn fail(&self) {
        panic!("burst");
    }
}

#[monitor]
impl Journal<u32> {
    fn in_another_block(&mut self, job: impl FnOnce() -> u32) -> usize {
        self.around(&[1], job);
        self.log.len()
    }

    /// Leaves `outside!` in the way that each step names, and logs where control lands.
    fn follow(&mut self, steps: &[&str], check: impl Fn(bool)) -> Result<u32, String> {
        'steps: for &step in steps {
            let landing = loop {
                outside!({
                    check(false);
                    match step {
                        "continue" => continue 'steps,
                        "break" => break 1,
                        "break out" => break 'steps,
                        "return" => return Ok(0),
                        "?" => Err("failed")?,
                        _ => {}
                    }
                });
                check(true);
                if self.log.len() < 10 {
                    break 2;
                }
            };
            check(true);
            self.log.push(landing);
        }
        check(true);
        self.log.push(3);
        Ok(1)
    }
}

/// Tells only while no other thread uses the monitor.
fn is_held(monitor: &impl Debug) -> bool {
    format!("{monitor:?}").contains("<locked>")
}

#[test]
fn this_thread_and_others_get_in_meanwhile() {
    watchdog(|| {
        let journal = Journal::default();
        journal.around(&["before"], || {
            journal.push("this thread");
            thread::scope(|s| _ = s.spawn(|| journal.push("another")));
            "after"
        });
        assert_eq!(journal.log(), ["before", "this thread", "another", "after"]);
    });
}

#[test]
fn leaving_tests_the_waiting_guards() {
    watchdog(|| {
        let (journal, probe) = (Journal::default(), Probe::default());
        thread::scope(|s| {
            let waiter = s.spawn(|| journal.await_entry(probe.adopt()));
            probe.await_in_line(|| _ = journal.log());
            journal.around(&[7], || waiter.join().unwrap() + 1);
        });
        assert_eq!(journal.log(), [7, 8]);
    });
}

#[test]
fn a_suspended_signaller_resumes_meanwhile() {
    watchdog(|| {
        let (journal, has_rung) = (Journal::default(), AtomicBool::new(false));
        thread::scope(|s| {
            s.spawn(|| {
                journal.after_bell(|| {
                    await_state(|| has_rung.load(SeqCst));
                    "waiter"
                });
            });
            journal.ring("signaller");
            has_rung.store(true, SeqCst);
        });
        assert_eq!(journal.log(), ["signaller", "waiter"]);
    });
}

#[test]
fn a_helper_leaves_for_its_caller_whose_guard_is_not_tested_again() {
    watchdog(|| {
        let journal = Journal::default();
        let job = || {
            journal.push(0);
            0
        };
        assert_eq!(journal.first(job), 2);
        assert_eq!(journal.in_another_block(job), 5);
    });
}

#[test]
fn control_lands_inside_however_it_leaves_a_methods_expression() {
    watchdog(|| {
        let follow = |steps: &[&str]| {
            let journal = Journal::default();
            let result = journal.follow(steps, |inside| assert_eq!(is_held(&journal), inside));
            (result, journal.log())
        };
        assert_eq!(follow(&["end", "continue", "break", "end"]), (Ok(1), vec![2, 1, 2, 3]));
        assert_eq!(follow(&["break out", "end"]), (Ok(1), vec![3]));
        assert_eq!(follow(&["end", "return", "end"]), (Ok(0), vec![2]));
        assert_eq!(follow(&["break", "?", "end"]), (Err("failed".into()), vec![1]));
    });
}

#[test]
fn control_lands_inside_however_it_leaves_a_regions_expression() {
    fn sum(total: &Shared<u32>, steps: &[Option<u32>]) -> Option<u32> {
        region!(total as sum do {
            for &step in steps {
                let amount = outside!({
                    region!(total do *total += 100);
                    match step? {
                        0 => continue,
                        1 => break,
                        2 => return Some(0),
                        amount => amount,
                    }
                });
                *sum += amount;
            }
            assert!(is_held(&total));
            Some(*sum)
        })
    }
    watchdog(|| {
        let total = Shared::new(0);
        assert_eq!(sum(&total, &[Some(5), Some(0), Some(1), Some(9)]), Some(305));
        assert_eq!(sum(&total, &[Some(2), Some(9)]), Some(0));
        assert_eq!(sum(&total, &[None, Some(9)]), None);
        assert_eq!(region!(total do *total), 505);
    });
}

#[test]
fn control_can_leave_the_region_too() {
    watchdog(|| {
        let n = Shared::new(0);
        for round in 0.. {
            region!(n do {
                *n += 1;
                outside!(match round {
                    0 => continue,
                    2 => break,
                    _ => {}
                });
                *n += 10;
            });
        }
        assert_eq!(region!(n do *n), 13);
    });
}

#[test]
fn a_region_leaves_all_its_variables_and_comes_back_to_all() {
    watchdog(|| {
        let (left, right) = (Shared::new(1), Shared::new(2));
        let sum = region!(left as a, right as b when *a < *b do {
            for round in 0..3 {
                outside!({
                    thread::scope(|s| _ = s.spawn(|| region!(right, left do *right += *left)));
                    if round == 1 {
                        continue;
                    }
                });
                assert!(is_held(&left) && is_held(&right));
                *a += 10;
            }
            *a + *b
        });
        assert_eq!(sum, 21 + 25);
    });
}

#[test]
fn no_update_is_lost_by_threads_that_keep_leaving() {
    watchdog(|| {
        let (a, b) = (Shared::new(0), Shared::new(0));
        thread::scope(|s| {
            for _ in 0..3 {
                s.spawn(
                    || region!(a do for _ in 0..500 { *a += 1; outside!(thread::yield_now()) }),
                );
                s.spawn(|| region!(b, a do for _ in 0..500 { *a += 1; outside!(()); *b += 1 }));
            }
        });
        assert_eq!((a.into_inner(), b.into_inner()), (3_000, 1_500));
    });
}

#[test]
fn a_panic_outside_does_not_poison_and_one_after_it_does() {
    watchdog(|| {
        let (journal, a, b) = (Journal::default(), Shared::new(0), Shared::new(0));
        let jam = || -> u32 { panic!("jam") };
        assert_eq!(panic_message(|| journal.in_another_block(jam)), "jam");
        assert_eq!(journal.log(), [1]);
        assert_eq!(panic_message(|| region!(a do *a = outside!(jam()))), "jam");
        assert_eq!(panic_message(|| region!(a, b do *b = outside!(jam()))), "jam");
        assert!(!a.is_poisoned() && !b.is_poisoned());

        assert_eq!(panic_message(|| region!(a, b do { outside!(()); *a = jam() })), "jam");
        assert!(a.is_poisoned() && b.is_poisoned());
    });
}

#[test]
fn a_panic_outside_does_not_wait_for_entry() {
    watchdog(|| {
        let (n, is_out, is_in) = (Shared::new(0), AtomicBool::new(false), AtomicBool::new(false));
        let jam = || -> u32 {
            is_out.store(true, SeqCst);
            await_state(|| is_in.load(SeqCst));
            panic!("jam");
        };
        thread::scope(|s| {
            let worker = s.spawn(|| panic_message(|| region!(n do *n = outside!(jam()))));
            await_state(|| is_out.load(SeqCst));
            region!(n do {
                is_in.store(true, SeqCst);
                assert_eq!(worker.join().unwrap(), "jam");
            });
        });
    });
}

#[test]
fn poison_is_met_on_the_way_back() {
    watchdog(|| {
        let journal = Journal::default();
        let spoil = || u32::from(panic_message(|| journal.fail()) == "burst");
        let message = panic_message(|| journal.around(&[], spoil));
        assert!(message.contains("poisoned") && message.contains("`around`"), "{message}");
        for step in ["continue", "break", "break out"] {
            journal.clear_poison();
            let message = panic_message(|| journal.follow(&[step], |_| _ = spoil()));
            assert!(message.contains("poisoned"), "{message}");
        }
        journal.clear_poison();
        assert_eq!(journal.log(), []);

        let (sound, spoiled) = (Shared::new(0), Shared::new(0));
        let spoil = || panic_message(|| region!(spoiled do panic!("burst")));
        let message = panic_message(|| region!(sound, spoiled do outside!(spoil())));
        assert!(message.contains("poisoned"), "{message}");
        assert_eq!(region!(sound do *sound), 0);
    });
}

#[test]
fn a_destructor_comes_back_while_unwinding() {
    struct Farewell<'a>(&'a Journal<u32>);
    impl Drop for Farewell<'_> {
        fn drop(&mut self) {
            let check = |inside| assert_eq!(is_held(self.0), inside);
            self.0.follow(&["end", "break"], check).unwrap();
        }
    }
    watchdog(|| {
        let journal = Journal::default();
        panic_message(|| {
            let _farewell = Farewell(&journal);
            panic!("elsewhere");
        });
        assert_eq!(journal.log(), [2, 1, 3]);
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "invariants need debug assertions")]
fn invariants_are_checked_before_leaving() {
    watchdog(|| {
        let journal = Journal::default();
        let message = panic_message(|| journal.around(&[0; 11], || panic!("it has left")));
        assert!(
            message.contains("self.log.len() <= 10") && message.contains("around"),
            "{message}"
        );
        assert!(journal.is_poisoned());
    });
}
