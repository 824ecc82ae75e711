//! Delegated bodies that wait and signal.

use std::collections::{HashMap, VecDeque};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, Scope, ScopedJoinHandle, ThreadId};
use std::time::{Duration, Instant};

use monitor_rt::{Condition, Monitor, NotReady, monitor};

use crate::fairness::OVERDUE;
use crate::probe::Probe;
use crate::support::{await_state, panic_message, watchdog};

const SHORT: Duration = Duration::from_millis(10);
const LONG: Duration = Duration::from_secs(10_000);

#[monitor]
#[derive(Default)]
#[invariant(self.level <= 10)]
struct Stage {
    level: u32,
    cue: Condition,
    /// What happened, and on which thread.
    log: Vec<(i64, ThreadId)>,
}

#[monitor]
impl Stage {
    #[delegate]
    fn listen<R: Send>(&mut self, rank: i64, then: impl FnOnce(&mut u32) -> R + Send) -> R {
        self.cue.wait_priority(rank);
        self.note(rank);
        then(&mut self.level)
    }

    fn listen_plainly(&mut self, rank: i64) {
        self.cue.wait_priority(rank);
        self.note(rank);
    }

    /// Returns what each wait returned.
    #[delegate]
    fn listen_within(&mut self, limits: &[Option<Duration>]) -> Vec<bool> {
        let mut heard = Vec::new();
        for &limit in limits {
            heard.push(self.cue.wait_timeout(limit));
        }
        heard
    }

    #[delegate]
    #[when(self.cue.waiters() == waiters)]
    #[also(try = try_ring, within = ring_within)]
    fn ring(&mut self, waiters: usize, level: u32, then: fn()) {
        self.level = level;
        self.cue.signal();
        self.note(-1);
        then();
    }

    #[delegate]
    #[when(self.cue.waiters() == waiters)]
    fn ring_all(&mut self, waiters: usize) {
        self.cue.signal_all();
        self.note(-1);
    }

    fn ring_plainly(&mut self) {
        self.cue.signal();
        self.note(-1);
    }

    #[delegate]
    fn relay(&mut self, id: i64) {
        self.cue.wait_priority(id);
        self.note(id);
        self.cue.signal();
        self.note(id);
    }

    #[delegate]
    fn reach(&mut self, level: u32, probe: &Probe) -> u32 {
        let doubled = 2 * level;
        wait_until!(probe.sees(100 / (10 - self.level) > 0 && 2 * self.level >= doubled));
        self.note(level.into());
        self.level
    }

    #[delegate]
    fn reach_within(&mut self, level: u32, limit: Duration) -> bool {
        wait_until!(self.level >= level, within limit)
    }

    #[delegate]
    fn listen_and_reach(&mut self, probe: &Probe) -> u32 {
        let first = self.listen(0, |level| *level);
        let second = self.reach(first + 1, probe);
        self.relay(1);
        first + second
    }

    fn help_plainly(&mut self, probe: &Probe) -> u32 {
        let sum = self.listen_and_reach(probe);
        self.note(2);
        sum
    }

    #[delegate]
    fn slosh(&mut self) {
        self.cue.wait();
        self.level += 100;
        self.cue.signal();
        self.cue.wait();
    }

    fn set(&mut self, level: u32) {
        self.level = level;
    }

    fn replace_cue(&mut self) {
        self.cue = Condition::new();
    }

    fn waiting(&self) -> usize {
        self.cue.waiters()
    }

    fn note(&mut self, event: i64) {
        self.log.push((event, thread::current().id()));
    }

    fn log(&self) -> (Vec<i64>, Vec<ThreadId>) {
        self.log.iter().copied().unzip()
    }
}

impl Stage {
    /// Returns once `wait` is on the condition.
    fn add_waiter<'scope, T: Send + 'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        wait: impl FnOnce() -> T + Send + 'scope,
    ) -> ScopedJoinHandle<'scope, T> {
        let before = self.waiting();
        let waiter = scope.spawn(wait);
        await_state(|| self.waiting() > before);
        waiter
    }
}

fn me() -> ThreadId {
    thread::current().id()
}

fn assert_poisoned(message: &str) {
    assert!(message.contains("Stage") && message.contains("poisoned"), "{message}");
}

#[test]
fn a_signal_switches_no_threads() {
    watchdog(|| {
        for ring in [|stage: &Stage| stage.ring(1, 0, || ()), Stage::ring_plainly] {
            let stage = Stage::default();
            thread::scope(|s| {
                stage.add_waiter(s, || stage.listen(0, |_| ()));
                ring(&stage);
            });
            assert_eq!(stage.log(), (vec![0, -1], vec![me(); 2]));
        }
    });
}

#[test]
fn a_plain_method_keeps_its_thread_and_runs_the_delegated_signaller_on() {
    watchdog(|| {
        let stage = Stage::default();
        let waiter = thread::scope(|s| {
            let waiter = stage.add_waiter(s, || stage.listen_plainly(0));
            stage.ring(1, 0, || ());
            waiter.thread().id()
        });
        assert_eq!(stage.log(), (vec![0, -1], vec![waiter; 2]));
    });
}

#[test]
fn the_waiter_finds_the_signallers_state_and_its_own_borrows_and_gets_its_result() {
    watchdog(|| {
        let (stage, mut seen) = (Stage::default(), Vec::new());
        thread::scope(|s| {
            let waiter = stage.add_waiter(s, || {
                stage.listen(0, |level| {
                    seen.push(*level);
                    format!("level {level}")
                })
            });
            stage.ring(1, 7, || ());
            stage.set(0);
            assert_eq!(waiter.join().unwrap(), "level 7");
        });
        assert_eq!(seen, [7]);
    });
}

#[test]
fn delegated_and_plain_waiters_go_by_rank_and_then_by_arrival() {
    watchdog(|| {
        let stage = &Stage::default();
        thread::scope(|s| {
            let order = |level: &mut u32| std::mem::replace(level, *level + 1);
            let delegated = [5, 1, 5, i64::MIN]
                .map(|rank| stage.add_waiter(s, move || stage.listen(rank, order)));
            for rank in [3, i64::MAX] {
                stage.add_waiter(s, move || stage.listen_plainly(rank));
            }
            stage.ring_all(6);
            assert_eq!(delegated.map(|waiter| waiter.join().unwrap()), [2, 1, 3, 0]);
        });
        assert_eq!(stage.log().0, [i64::MIN, 1, 3, 5, 5, i64::MAX, -1]);
    });
}

#[test]
fn signal_all_does_not_signal_a_body_that_waits_again() {
    watchdog(|| {
        let stage = Stage::default();
        thread::scope(|s| {
            // More than one exit will run.
            for _ in 0..40 {
                s.spawn(|| assert_eq!(stage.listen_within(&[None, None]), [true, true]));
            }
            stage.ring_all(40);
            assert_eq!(stage.waiting(), 40);
            stage.ring_all(40);
        });
    });
}

#[test]
fn a_timed_wait_ends_by_its_limit_or_by_a_signal_wherever_it_comes_in_the_body() {
    watchdog(|| {
        let (stage, start) = (Stage::default(), Instant::now());
        assert_eq!(stage.listen_within(&[Some(SHORT), Some(Duration::ZERO)]), [false, false]);
        assert!(start.elapsed() >= SHORT);
        thread::scope(|s| {
            let limits = &[Some(LONG), None, Some(LONG), Some(Duration::MAX), Some(SHORT)];
            let waiter = s.spawn(|| stage.listen_within(limits));
            (0..4).for_each(|_| stage.ring(1, 0, || ()));
            assert_eq!(waiter.join().unwrap(), [true, true, true, true, false]);
        });
    });
}

#[test]
fn no_signal_is_lost_to_a_timeout() {
    watchdog(|| {
        let (stage, done) = (&Stage::default(), &AtomicBool::new(false));
        thread::scope(|s| {
            let listener = s.spawn(|| {
                let (mut random, mut heard) = (fastrand::Rng::with_seed(0), 0);
                while !done.load(SeqCst) {
                    let limits = [(); 3].map(|()| Some(Duration::from_micros(random.u64(..80))));
                    heard +=
                        stage.listen_within(&limits).into_iter().filter(|&heard| heard).count();
                }
                heard
            });
            for _ in 0..500 {
                await_state(|| stage.try_ring(1, 0, || ()).is_ok());
            }
            done.store(true, SeqCst);
            assert_eq!(listener.join().unwrap(), 500);
        });
    });
}

#[test]
fn wait_until_reads_the_bodys_locals_and_an_overdue_body_is_run_on() {
    watchdog(|| {
        let (stage, probe) = (Stage::default(), Probe::default());
        thread::scope(|s| {
            let waiter = s.spawn(|| stage.reach(3, probe.adopt()));
            probe.await_in_line(|| stage.set(2));
            thread::sleep(OVERDUE);
            stage.set(4);
            assert_eq!(waiter.join().unwrap(), 4);
        });
        assert_eq!(stage.log(), (vec![3], vec![me()]));
    });
}

#[test]
fn wait_until_can_have_a_limit() {
    watchdog(|| {
        let (stage, start) = (Stage::default(), Instant::now());
        assert!(stage.reach_within(0, Duration::ZERO) && !stage.reach_within(1, SHORT));
        assert!(start.elapsed() >= SHORT);
        thread::scope(|s| {
            let waiter = s.spawn(|| stage.reach_within(1, LONG));
            thread::sleep(OVERDUE);
            stage.set(1);
            assert!(waiter.join().unwrap());
        });
    });
}

#[test]
fn helpers_wait_and_signal_for_a_delegated_caller_and_for_a_plain_one() {
    watchdog(|| {
        for (call, is_plain) in [
            (Stage::listen_and_reach as fn(&Stage, &Probe) -> u32, false),
            (Stage::help_plainly, true),
        ] {
            let (stage, probe) = (Stage::default(), Probe::default());
            let caller = thread::scope(|s| {
                let caller = s.spawn(|| call(&stage, probe.adopt()));
                stage.ring(1, 4, || ());
                probe.await_in_line(|| stage.set(4));
                stage.set(6);
                stage.ring(1, 0, || ());
                let id = caller.thread().id();
                assert_eq!(caller.join().unwrap(), 10);
                id
            });
            let (events, threads) = stage.log();
            if is_plain {
                assert_eq!(events, [0, -1, 5, 1, 1, 2, -1]);
                assert!(events.iter().zip(threads).all(|(&event, by)| event < 0 || by == caller));
            } else {
                assert_eq!(events, [0, -1, 5, 1, 1, -1]);
            }
        }
    });
}

#[test]
fn twins_signal_too() {
    watchdog(|| {
        let stage = Stage::default();
        assert!(matches!(stage.try_ring(1, 2, || ()), Err(NotReady((1, 2, _)))));
        thread::scope(|s| {
            let waiter = s.spawn(|| stage.listen(0, |level| *level));
            assert!(stage.ring_within(1, 7, || (), LONG).is_ok());
            assert_eq!(waiter.join().unwrap(), 7);
        });
    });
}

#[test]
fn a_chain_of_two_thousand_signals_fits_small_stacks_and_is_shared_out() {
    const LENGTH: i64 = 2_000;
    watchdog(|| {
        let stage = &Stage::default();
        thread::scope(|s| {
            let small = || thread::Builder::new().stack_size(64 << 10);
            for id in 0..LENGTH {
                small().spawn_scoped(s, move || stage.relay(id)).unwrap();
            }
            small().spawn_scoped(s, || stage.ring(LENGTH.try_into().unwrap(), 0, || ())).unwrap();
        });
        let (events, threads) = stage.log();
        // The last finds nobody to signal. Then the signallers resume, oldest first.
        assert!(events.into_iter().eq((0..LENGTH).chain([LENGTH - 1]).chain(-1..LENGTH - 1)));
        let mut steps = HashMap::new();
        for thread in threads {
            *steps.entry(thread).or_insert(0) += 1;
        }
        assert!(steps.values().all(|&steps| steps <= 100), "{:?}", steps.values().max());
    });
}

#[monitor]
#[derive(Default)]
struct Treadmill {
    start: Condition,
    step: Condition,
    runners: Vec<ThreadId>,
}

#[monitor]
impl Treadmill {
    #[delegate]
    fn drive(&mut self, stop: &AtomicBool) {
        self.start.wait();
        while self.step.waiters() > 0 {
            self.step.signal();
            if !stop.load(SeqCst) {
                self.runners.push(thread::current().id());
            }
        }
    }

    #[delegate]
    fn run(&mut self, stop: &AtomicBool) {
        while !stop.load(SeqCst) {
            self.step.wait();
        }
    }

    #[delegate]
    #[when(self.start.waiters() + self.step.waiters() == 2)]
    fn start(&mut self) {
        self.start.signal();
    }

    fn steps_here(&self) -> usize {
        self.runners.iter().filter(|&&runner| runner == me()).count()
    }
}

#[test]
fn a_caller_gets_away_from_bodies_that_signal_for_ever() {
    watchdog(|| {
        let (mill, stop) = (Treadmill::default(), AtomicBool::new(false));
        thread::scope(|s| {
            s.spawn(|| mill.drive(&stop));
            s.spawn(|| mill.run(&stop));
            mill.start();
            stop.store(true, SeqCst);
        });
        assert!(mill.steps_here() <= 32);
    });
}

#[test]
fn a_waiters_panic_goes_to_its_caller_and_the_others_hear_of_poison() {
    watchdog(|| {
        let (stage, probe) = (Stage::default(), Probe::default());
        thread::scope(|s| {
            let culprit = s.spawn(|| panic_message(|| stage.listen(1, |_| panic!("jam"))));
            let others = [
                s.spawn(|| panic_message(|| stage.relay(0))),
                s.spawn(|| panic_message(|| stage.listen(2, |_| ()))),
                s.spawn(|| panic_message(|| stage.reach(5, probe.adopt()))),
            ];
            probe.await_in_line(|| stage.set(0));
            assert_poisoned(&panic_message(|| stage.ring(3, 0, || ())));
            assert_eq!(culprit.join().unwrap(), "jam");
            for other in others {
                assert_poisoned(&other.join().unwrap());
            }
        });
        stage.clear_poison();
        assert_eq!((stage.waiting(), stage.log().0), (0, vec![0, 1]));
    });
}

#[test]
fn a_signallers_panic_goes_to_its_caller_and_not_to_the_thread_that_ran_it() {
    watchdog(|| {
        for listen in
            [|stage: &Stage| stage.listen(0, |_| ()), |stage: &Stage| stage.listen_plainly(0)]
        {
            let stage = Stage::default();
            thread::scope(|s| {
                s.spawn(|| listen(&stage));
                assert_eq!(panic_message(|| stage.ring(1, 0, || panic!("jam"))), "jam");
            });
            assert!(stage.is_poisoned());
        }
    });
}

#[test]
fn a_guards_panic_in_mid_body_goes_to_its_caller_and_poisons() {
    watchdog(|| {
        let (stage, probe) = (Stage::default(), Probe::default());
        thread::scope(|s| {
            let owner = s.spawn(|| panic_message(|| stage.reach(5, probe.adopt())));
            probe.await_in_line(|| stage.set(0));
            stage.set(10);
            assert!(owner.join().unwrap().contains("divide by zero"));
        });
        assert!(stage.is_poisoned());
    });
}

#[test]
fn a_dropped_condition_panics_a_body_wherever_it_began_to_wait() {
    watchdog(|| {
        for rings in 0..2 {
            let stage = Stage::default();
            thread::scope(|s| {
                let waiter =
                    stage.add_waiter(s, || panic_message(|| stage.listen_within(&[None; 2])));
                (0..rings).for_each(|_| stage.ring_plainly());
                stage.replace_cue();
                let message = waiter.join().unwrap();
                assert!(message.contains("was dropped while `listen_within`"), "{message}");
            });
        }
    });
}

#[test]
fn a_body_that_is_torn_down_drops_its_locals_once() {
    watchdog(|| {
        let (stage, token) = (Stage::default(), Arc::new(()));
        thread::scope(|s| {
            let held = token.clone();
            let waiter = stage.add_waiter(s, || panic_message(|| stage.listen(0, |_| drop(held))));
            stage.replace_cue();
            waiter.join().unwrap();
        });
        assert_eq!(Arc::strong_count(&token), 1);
    });
}

#[test]
fn a_destructor_can_signal_while_unwinding_and_does_not_run_the_waiter() {
    struct Farewell<'a>(&'a Stage);
    impl Drop for Farewell<'_> {
        fn drop(&mut self) {
            self.0.ring(1, 0, || ());
        }
    }
    watchdog(|| {
        let stage = Stage::default();
        thread::scope(|s| {
            let waiter = s.spawn(|| stage.listen(0, |_| thread::panicking()));
            panic_message(|| {
                let _farewell = Farewell(&stage);
                panic!("elsewhere");
            });
            assert!(!waiter.join().unwrap());
        });
        assert_eq!(stage.log().0, [0, -1]);
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "invariants need debug assertions")]
fn a_broken_invariant_panics_the_caller_whose_body_broke_it() {
    fn assert_broken(message: &str, method: &str) {
        assert!(message.contains("self.level <= 10") && message.contains(method), "{message}");
    }
    watchdog(|| {
        let at_the_end = |stage: &Stage| stage.listen(0, |level| *level = 11);
        for (culprit, method) in [(at_the_end as fn(&Stage), "`listen`"), (Stage::slosh, "`slosh`")]
        {
            let stage = Stage::default();
            thread::scope(|s| {
                let culprit = s.spawn(|| panic_message(|| culprit(&stage)));
                assert_poisoned(&panic_message(|| stage.ring(1, 0, || ())));
                assert_broken(&culprit.join().unwrap(), method);
            });
        }
        let stage = Stage::default();
        thread::scope(|s| {
            s.spawn(|| assert_poisoned(&panic_message(|| stage.listen(0, |_| ()))));
            assert_broken(&panic_message(|| stage.ring(1, 11, || ())), "`ring`");
        });
    });
}

/// Hoare's buffer, in which `if` is enough. It has no poison, so that bodies can panic in it.
#[monitor(poison = false)]
#[derive(Default)]
struct Buffer<T> {
    items: VecDeque<T>,
    not_full: Condition,
    not_empty: Condition,
}

#[monitor]
impl<T: Send> Buffer<T> {
    #[delegate]
    fn put(&mut self, item: T) {
        if self.items.len() == 2 {
            self.not_full.wait();
        }
        assert!(self.items.len() < 2);
        self.items.push_back(item);
        self.not_empty.signal();
    }

    #[delegate]
    fn take(&mut self, check: fn(T) -> T) -> T {
        if self.items.is_empty() {
            self.not_empty.wait();
        }
        let item = self.items.pop_front().unwrap();
        self.not_full.signal();
        check(item)
    }
}

#[test]
fn every_item_and_every_panic_reaches_one_caller_in_a_crowded_buffer() {
    fn reject_some(item: u32) -> u32 {
        if item.is_multiple_of(7) { panic::resume_unwind(Box::new(item)) } else { item }
    }
    watchdog(|| {
        let buffer = &Buffer::default();
        let take = || {
            let result = panic::catch_unwind(AssertUnwindSafe(|| buffer.take(reject_some)));
            result.unwrap_or_else(|payload| *payload.downcast().unwrap())
        };
        let mut taken: Vec<u32> = thread::scope(|s| {
            for putter in 0..8 {
                s.spawn(move || (putter..8_000).step_by(8).for_each(|item| buffer.put(item)));
            }
            let takers =
                [(); 8].map(|()| s.spawn(|| (0..1_000).map(|_| take()).collect::<Vec<_>>()));
            takers.into_iter().flat_map(|taker| taker.join().unwrap()).collect()
        });
        taken.sort_unstable();
        assert!(taken.into_iter().eq(0..8_000));
    });
}
