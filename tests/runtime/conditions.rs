//! Hoare's conditions.

use std::collections::HashMap;
use std::sync::Arc;
use std::{mem, thread};

use monitor_rt::{Condition, Shared, monitor, region};

use crate::support::{await_state, panic_message, watchdog};

#[monitor]
#[derive(Default)]
struct Stage {
    log: Vec<String>,
    cues: [Condition; 3],
}

#[monitor]
impl Stage {
    /// Waits for `cue`, gives the one after it, and notes both steps.
    fn relay(&mut self, cue: usize) {
        self.cues[cue].wait();
        self.log.push(format!("{cue} woken"));
        self.cues[cue + 1].signal();
        self.log.push(format!("{cue} resumed"));
    }

    fn queue(&mut self, name: &str, rank: i64) {
        self.cues[0].wait_priority(rank);
        self.log.push(name.to_owned());
    }

    fn queue_twice(&mut self, name: &str) {
        Condition::wait(&self.cues[0]);
        self.queue(name, i64::MIN);
    }

    fn start(&mut self, meanwhile: impl FnOnce()) {
        meanwhile();
        self.cues[0].signal();
        self.log.push("start resumed".to_owned());
    }

    fn release_all(&mut self) -> String {
        self.cues[0].signal_all();
        mem::take(&mut self.log).join(" ")
    }

    fn rotate(&mut self) {
        self.cues.rotate_right(1);
    }

    fn take_cue(&mut self) -> Condition {
        mem::take(&mut self.cues[0])
    }

    fn waiting(&self) -> [usize; 3] {
        self.cues.each_ref().map(Condition::waiters)
    }

    fn log(&self) -> Vec<String> {
        self.log.clone()
    }
}

#[test]
fn the_waiter_runs_then_signallers_oldest_first_then_newcomers() {
    watchdog(|| {
        for _ in 0..200 {
            let stage = &Stage::default();
            thread::scope(|s| {
                s.spawn(|| stage.relay(0));
                s.spawn(|| stage.relay(1));
                await_state(|| stage.waiting() == [1, 1, 0]);
                let mut newcomer = None;
                stage.start(|| newcomer = Some(s.spawn(|| stage.log())));
                let expected = ["0 woken", "1 woken", "1 resumed", "start resumed", "0 resumed"];
                assert_eq!(newcomer.unwrap().join().unwrap(), expected);
            });
        }
    });
}

#[test]
fn a_later_waiter_cannot_take_an_earlier_signal() {
    watchdog(|| {
        let stage = Stage::default();
        stage.start(|| {});
        thread::scope(|s| {
            s.spawn(|| stage.queue("late", 0));
            await_state(|| stage.waiting()[0] == 1);
            assert_eq!(stage.release_all(), "start resumed late");
        });
    });
}

#[test]
fn ranks_go_lowest_first_and_in_order_among_equals() {
    watchdog(|| {
        let stage = &Stage::default();
        thread::scope(|s| {
            let jobs = [("c", 0), ("f", i64::MAX), ("a", i64::MIN), ("d", 0), ("b", -1), ("e", 0)];
            for (before, (name, rank)) in jobs.into_iter().enumerate() {
                s.spawn(move || stage.queue(name, rank));
                await_state(|| stage.waiting()[0] > before);
            }
            assert_eq!(stage.release_all(), "a b c d e f");
        });
    });
}

#[test]
fn signal_all_passes_over_a_thread_that_waits_again() {
    watchdog(|| {
        let stage = Stage::default();
        thread::scope(|s| {
            s.spawn(|| stage.queue_twice("twice"));
            await_state(|| stage.waiting()[0] == 1);
            s.spawn(|| stage.queue("once", 0));
            await_state(|| stage.waiting()[0] == 2);
            assert_eq!(stage.release_all(), "once");
            assert_eq!(stage.release_all(), "twice");
        });
    });
}

#[test]
fn waiters_follow_a_condition_that_moves() {
    watchdog(|| {
        let stage = Stage::default();
        thread::scope(|s| {
            s.spawn(|| stage.queue("moved", 0));
            await_state(|| stage.waiting()[0] == 1);
            stage.rotate();
            assert_eq!(stage.waiting(), [0, 1, 0]);
            assert_eq!(stage.release_all(), "");
            stage.rotate();
            stage.rotate();
            assert_eq!(stage.release_all(), "moved");
        });
    });
}

#[test]
fn a_map_of_conditions_can_grow_while_threads_wait() {
    watchdog(|| {
        let rooms = &Shared::new(HashMap::<usize, Condition>::new());
        thread::scope(|s| {
            for key in 0..40 {
                s.spawn(move || region!(rooms do rooms.entry(key).or_default().wait()));
            }
            region!(rooms when rooms.values().map(Condition::waiters).sum::<usize>() == 40 do {
                for key in 0..40 {
                    rooms.remove(&key).unwrap().signal();
                }
                assert!(rooms.is_empty());
            });
        });
    });
}

#[test]
fn dropping_a_condition_makes_its_waiter_panic() {
    watchdog(|| {
        let stage = Stage::default();
        thread::scope(|s| {
            let waiter = s.spawn(|| panic_message(|| stage.queue("orphan", 0)));
            await_state(|| stage.waiting()[0] == 1);
            drop(stage.take_cue());
            let message = waiter.join().unwrap();
            assert!(message.contains("Stage") && message.contains("dropped"), "{message}");
        });
    });
}

#[test]
fn waiting_on_a_condition_that_nobody_can_signal_is_a_panic() {
    watchdog(|| {
        let spare = Shared::new(vec![Condition::new()]);
        let message = panic_message(|| region!(spare do spare.pop().unwrap().wait()));
        assert!(message.contains("dropped"), "{message}");
    });
}

#[test]
fn a_condition_cannot_serve_two_monitors_at_once() {
    watchdog(|| {
        let condition = Arc::new(Condition::new());
        let [home, signaller, waiter] = [(); 3].map(|()| Shared::new(Arc::clone(&condition)));
        thread::scope(|s| {
            s.spawn(|| region!(home do home.wait()));
            await_state(|| condition.waiters() == 1);
            for message in [
                panic_message(|| region!(signaller do signaller.signal())),
                panic_message(|| region!(waiter do waiter.wait())),
            ] {
                assert!(message.contains("another monitor"), "{message}");
            }
            region!(home do home.signal());
        });
    });
}

#[monitor]
#[derive(Default)]
struct Slot {
    item: Option<u64>,
    emptied: Condition,
    filled: Condition,
}

#[monitor]
impl Slot {
    fn put(&mut self, item: u64) {
        if self.item.is_some() {
            self.emptied.wait();
        }
        assert_eq!(self.item.replace(item), None);
        self.filled.signal();
    }

    fn take(&mut self) -> u64 {
        if self.item.is_none() {
            self.filled.wait();
        }
        let item = self.item.take().expect("the state is as the signaller left it");
        self.emptied.signal();
        item
    }

    #[when(self.item.is_some())]
    fn take_when_filled(&mut self) -> u64 {
        self.take()
    }
}

#[test]
fn if_is_enough_under_contention_and_beside_guards() {
    const EACH: u64 = 2_000;
    watchdog(|| {
        let slot = &Slot::default();
        let total: u64 = thread::scope(|s| {
            let consumers =
                [Slot::take, Slot::take, Slot::take_when_filled, Slot::take_when_filled].map(
                    |take| {
                        s.spawn(|| (1..=EACH).for_each(|item| slot.put(item)));
                        s.spawn(move || (0..EACH).map(|_| take(slot)).sum::<u64>())
                    },
                );
            consumers.into_iter().map(|consumer| consumer.join().unwrap()).sum()
        });
        assert_eq!(total, 4 * EACH * (EACH + 1) / 2);
    });
}
