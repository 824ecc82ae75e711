//! Tests that watch or disturb a waiting thread, through `/proc` and signals.
//!
//! Where one sleeps, the sleep is the bound on waiting: it is never shorter than it was asked to be.

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use monitor_rt::{Condition, Shared, monitor, region};

use crate::probe::Probe;
use crate::support::task::Task;
use crate::support::{await_state, watchdog};
use crate::timeouts::each_timed_wait;

#[monitor]
#[derive(Default)]
struct Gate {
    open: bool,
    passed: usize,
    opened: Condition,
}

#[monitor]
impl Gate {
    fn pass_signalled(&mut self) {
        if !self.open {
            self.opened.wait();
        }
        self.passed += 1;
    }

    #[when(self.open)]
    fn pass_guarded(&mut self) {
        self.passed += 1;
    }

    #[when(self.open)]
    #[delegate]
    fn pass_delegated(&mut self) {
        self.passed += 1;
    }

    fn open(&mut self) {
        self.open = true;
        self.opened.signal_all();
    }

    fn passed(&self) -> usize {
        self.passed
    }
}

#[test]
fn two_thousand_threads_wait_without_running_and_all_finish() {
    const THREADS: usize = 2_000;
    watchdog(|| {
        let gate = &Gate::default();
        let ways = [Gate::pass_signalled, Gate::pass_guarded, Gate::pass_delegated];
        thread::scope(|s| {
            let (sender, receiver) = mpsc::channel();
            for pass in ways.into_iter().cycle().take(THREADS) {
                let sender = sender.clone();
                let waiter =
                    thread::Builder::new().stack_size(128 << 10).spawn_scoped(s, move || {
                        sender.send(Task::current()).unwrap();
                        pass(gate);
                    });
                waiter.unwrap();
            }
            let tasks: Vec<_> = receiver.iter().take(THREADS).collect();
            // A thread that polled would never let two of these counts agree.
            let switches =
                || tasks.iter().map(|task| task.switches_if_asleep()).sum::<Option<u64>>();
            await_state(|| {
                let before = switches();
                thread::sleep(Duration::from_millis(300));
                before.is_some() && switches() == before
            });
            gate.open();
        });
        assert_eq!(gate.passed(), THREADS);
    });
}

/// Signals come far more often than the limit, so a wait that started afresh would never end.
#[test]
fn signals_neither_end_a_wait_nor_extend_it() {
    const LIMIT: Duration = Duration::from_millis(60);
    watchdog(|| {
        each_timed_wait(LIMIT, |wait, _| {
            thread::scope(|s| {
                let (task, waiter) = Task::spawn_until_asleep(s, || {
                    let start = Instant::now();
                    assert!(!wait());
                    assert!(start.elapsed() >= LIMIT);
                });
                task.interrupt_until(|| waiter.is_finished());
            });
        });
    });
}

#[test]
fn an_overdue_thread_enters_before_the_leaver_can_come_back() {
    watchdog(|| {
        for _ in 0..10 {
            let entered = &Shared::new(false);
            thread::scope(|s| {
                region!(entered as _held do {
                    Task::spawn_until_asleep(s, || region!(entered do *entered = true));
                    thread::sleep(Duration::from_millis(2));
                });
                assert!(region!(entered do *entered), "the waiter was overtaken");
            });
        }
    });
}

/// The waiter is woken before it is overdue but cannot run, so only the leaver can keep the bound.
#[test]
fn a_waiter_that_is_not_running_is_overtaken_only_for_a_while() {
    watchdog(|| {
        // In some rounds the waiter is already overdue when it is frozen.
        for _ in 0..20 {
            let (free, probe) = (&Shared::new(false), &Probe::default());
            let (sender, receiver) = mpsc::channel();
            thread::scope(|s| {
                s.spawn(move || {
                    sender.send(Task::current()).unwrap();
                    let probe = probe.adopt();
                    region!(free when probe.sees(*free) do *free = false);
                });
                let task = receiver.recv().unwrap();
                probe.await_in_line(|| region!(free do ()));
                let frozen = task.freeze();
                // Entry fails once the monitor has been handed to the waiter.
                let enter = |state| region!(free when true within Duration::ZERO do { *free = state; true } else { false });
                let woken = enter(true) && enter(false);
                thread::sleep(Duration::from_millis(2));
                let overtakes = (0..1_000).take_while(|_| enter(true) && enter(false)).count();
                drop(frozen);
                region!(free do *free = true);
                assert!(overtakes <= if woken { 33 } else { 0 }, "overtaken {overtakes} times");
            });
        }
    });
}
