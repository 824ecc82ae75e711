//! Each task waits for a level of its own. When that is reached, the task raises the level by one
//! and waits for a later one, so the number of waiters never changes. An item is one such step.
//!
//! The levels are dealt in laps, one to each task, and shuffled. So tasks are not woken in the
//! order in which they began to wait.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::harness::meter::{Sample, Worker};
use crate::harness::tasks::{Scheduler, Workforce};

pub(crate) trait Level: Send + Sync + 'static {
    /// Starts at zero.
    fn new() -> Self;
    /// Waits until the level is at least `mark`, and returns it. No two calls have the same mark.
    fn reach(&self, mark: u64) -> impl Future<Output = u64> + Send;
    fn raise(&self, level: u64);
}

/// The level that ends a run.
const FLOOD: u64 = u64::MAX;
/// A window should span a lap, so it grows with the tasks, to double at this many.
const DOUBLING_TASKS: u32 = 50_000;

#[derive(Clone, Copy)]
pub(crate) struct Steps {
    pub(crate) scheduler: Scheduler,
    pub(crate) tasks: u32,
}

struct Run<L> {
    level: CachePadded<L>,
    /// For each position in a lap, the same task's position in the next.
    successors: Vec<usize>,
    worker: Worker,
}

impl Steps {
    pub(crate) fn run<L: Level>(self, length: Duration) -> Sample {
        let mut workforce = Workforce::new(self.scheduler);
        let mut successors: Vec<_> = (0..self.tasks as usize).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut successors);
        let (level, worker) = (CachePadded::new(L::new()), workforce.worker());
        let run = Arc::new(Run { level, successors, worker });
        for &position in &run.successors {
            workforce.task(run.clone().climb(position));
        }
        workforce.last_task(async move { run.level.raise(1) });
        workforce.sample(length + length * self.tasks / DOUBLING_TASKS).0
    }
}

impl<L: Level> Run<L> {
    async fn climb(self: Arc<Self>, mut position: usize) {
        for lap_start in (1..).step_by(self.successors.len()) {
            let mark = lap_start + position as u64;
            let level = self.level.reach(mark).await;
            if level == FLOOD {
                return;
            }
            assert_eq!(level, mark, "a task went on at another task's level");
            if !self.worker.is_running() {
                return self.level.raise(FLOOD);
            }
            self.worker.publish(level);
            self.level.raise(level + 1);
            position = self.successors[position];
        }
    }
}
