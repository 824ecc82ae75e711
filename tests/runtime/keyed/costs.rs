//! Keyed guards really are keyed, by a count of their evaluations.

use std::task::Poll;
use std::time::Instant;

use monitor_rt::monitor;

use super::KEYED;
use super::look_alikes::LOOK_ALIKES;
use super::scan::Run;
use super::subject::{Make, SAMPLES, Sample, Setting, Tests};
use crate::support::future::Manual;
use crate::support::watchdog;

const WAITERS: usize = 6;

/// For each way of waiting: its name, and the evaluations in an exit that no waiter can follow.
fn costs(make: Make) -> Vec<(String, usize)> {
    let mut costs = Vec::new();
    Run::with(make, |run| {
        let (subject, setting) = (run.subject(), Setting { level: 3, closed: false, permits: 1 });
        let keys =
            || (1..SAMPLES - 1).filter(|&key| !subject.holds(setting, key)).cycle().take(WAITERS);
        let mut measure = |way: String, add: &dyn Fn(&mut Run<'_, '_>, usize)| {
            keys().for_each(|key| add(run, key));
            costs.push((format!("{}, {way}", subject.name()), run.cost_of_exit(setting)));
            run.release_all();
        };
        measure("tasks".into(), &|run, key| run.add_task(key));
        #[cfg(target_os = "linux")]
        for way in 0..subject.ways() {
            measure(format!("threads in way {way}"), &|run, key| run.add_parked_thread(way, key));
        }
    });
    costs
}

#[test]
fn an_exit_tests_one_or_two_waiters_wherever_the_guard_stands() {
    watchdog(|| {
        let mut costs: Vec<_> = KEYED.into_iter().flatten().flat_map(costs).collect();
        costs.retain(|(_, cost)| !(1..=2).contains(cost));
        assert_eq!(costs, []);
    });
}

#[test]
fn whereas_it_tests_every_waiter_on_a_guard_that_only_looks_keyed() {
    watchdog(|| {
        let mut costs: Vec<_> = LOOK_ALIKES.into_iter().flatten().flat_map(costs).collect();
        costs.retain(|&(_, cost)| cost != WAITERS);
        assert_eq!(costs, []);
    });
}

#[monitor]
struct Log<K> {
    flushed: K,
    tests: Tests,
}

#[monitor]
impl<K: PartialOrd + Copy + Send + Sync + 'static> Log<K> {
    fn new(flushed: K, tests: Tests) -> Self {
        Self { flushed, tests }
    }

    #[when(self.tests.add_one() && self.flushed >= position)]
    async fn reach(&self, position: K) {}

    #[when(self.tests.add_one() && self.flushed == position)]
    async fn hit(&self, position: K) {}

    fn flush(&mut self, position: K) {
        self.flushed = position;
    }
}

/// Tasks wait for all `positions` but the first, which are in order. They join in shuffled order,
/// and each step is to wake one of them, after a few evaluations.
fn drain<K: PartialOrd + Copy + Send + Sync + 'static>(positions: &[K]) {
    for is_exact in [false, true] {
        let tests = Tests::default();
        let log = Log::new(positions[0], tests.clone());
        let wait =
            |&key| if is_exact { Manual::new(log.hit(key)) } else { Manual::new(log.reach(key)) };
        let mut tasks: Vec<_> = positions[1..].iter().map(wait).collect();
        let mut joining: Vec<_> = tasks.iter_mut().collect();
        fastrand::Rng::with_seed(0).shuffle(&mut joining);
        assert!(joining.into_iter().all(|task| task.poll().is_pending()));
        assert!(tests.count() <= 4 * tasks.len());

        for (task, &position) in tasks.iter_mut().zip(&positions[1..]) {
            assert!(!task.is_woken());
            let before = tests.count();
            log.flush(position);
            let cost = tests.count() - before;
            assert!(task.is_woken() && cost <= 4, "{cost} evaluations");
            assert_eq!(task.poll(), Poll::Ready(()));
        }
    }
}

#[test]
fn a_step_among_five_thousand_tasks_costs_a_few_evaluations() {
    watchdog(|| drain(&(0..=5_000).collect::<Vec<_>>()));
}

#[test]
fn every_integer_and_instant_is_a_key_in_generic_code() {
    macro_rules! drain_each {
        ($($Key:ty)*) => { $(drain(&std::array::from_fn::<_, SAMPLES, _>(<$Key>::sample));)* };
    }
    watchdog(|| {
        drain_each!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize Instant);
    });
}
