//! A cell is one shape of one workload, with the contenders that can run it.

use std::thread;
use std::time::Duration;

use super::machine::Load;
use super::sample::Sample;
use crate::contenders::Contender;

/// The runtime remembers for up to 128 ms that yielding did not pay. One cell must not inherit that
/// from another.
const SETTLING: Duration = Duration::from_millis(130);

/// The question that a cell answers, which decides its table and its targets.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Group {
    Entry,
    Blocking,
    LongWaits,
    Exit,
    Sync,
}

/// Takes one sample of about the given length, and checks the workload's result.
pub(crate) type Run = Box<dyn Fn(Duration) -> Sample + Sync>;

pub(crate) struct Cell {
    pub(crate) name: String,
    pub(crate) group: Group,
    pub(crate) loads: &'static [Load],
    pub(crate) runs: Vec<(Contender, Run)>,
}

impl Cell {
    /// Samples every contender once a round, so that drift in the machine falls on all alike.
    pub(crate) fn measure(
        &self,
        load: Load,
        rounds: usize,
        length: Duration,
        announce: impl Fn(Contender) + Sync,
    ) -> Outcome {
        let mut samples: Vec<Vec<Sample>> = self.runs.iter().map(|_| Vec::new()).collect();
        let mut order: Vec<usize> = (0..self.runs.len()).collect();
        let mut random = fastrand::Rng::with_seed(1);
        thread::sleep(SETTLING);
        load.during(|| {
            for _ in 0..rounds {
                random.shuffle(&mut order);
                for &i in &order {
                    let (contender, run) = &self.runs[i];
                    announce(*contender);
                    samples[i].push(run(load.stretch(length)));
                }
            }
        });
        let scores = self.runs.iter().zip(&samples).map(|((who, _), all)| Score::new(*who, all));
        Outcome { name: self.name.clone(), group: self.group, load, scores: scores.collect() }
    }
}

/// One contender's medians in one cell: per item, with times in nanoseconds.
pub(crate) struct Score {
    pub(crate) contender: Contender,
    pub(crate) time: f64,
    /// Half the interquartile range of the time, as a fraction of its median.
    pub(crate) spread: f64,
    /// `None` where the platform does not tell.
    pub(crate) cpu: Option<f64>,
    pub(crate) allocations: f64,
}

impl Score {
    fn new(contender: Contender, samples: &[Sample]) -> Self {
        let [low, time, high] = quartiles(samples.iter().map(|sample| sample.time));
        let [_, cpu, _] = quartiles(samples.iter().map(|sample| sample.cpu));
        let [_, allocations, _] = quartiles(samples.iter().map(|sample| sample.allocations));
        let spread = (high - low) / 2.0 / time;
        Self { contender, time, spread, cpu: (cpu > 0.0).then_some(cpu), allocations }
    }
}

fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    [1, 2, 3].map(|q| f64::midpoint(values[last * q / 4], values[(last * q).div_ceil(4)]))
}

/// The scores of one cell under one condition.
pub(crate) struct Outcome {
    pub(crate) name: String,
    pub(crate) group: Group,
    pub(crate) load: Load,
    pub(crate) scores: Vec<Score>,
}

impl Outcome {
    pub(crate) fn score(&self, contender: Contender) -> Option<&Score> {
        self.scores.iter().find(|score| score.contender == contender)
    }

    /// How many times faster `contender` is than the fastest of `rivals` that ran.
    pub(crate) fn speed_over(&self, contender: Contender, rivals: &[Contender]) -> Option<f64> {
        let times = rivals.iter().filter_map(|&rival| Some(self.score(rival)?.time));
        Some(times.reduce(f64::min)? / self.score(contender)?.time)
    }

    /// The CPU time of `contender`, as a multiple of std's.
    pub(crate) fn cpu_over_std(&self, contender: Contender) -> Option<f64> {
        Some(self.score(contender)?.cpu? / self.score(Contender::Std)?.cpu?)
    }

    /// The figure that this cell is about: speed over the best peer, or CPU time for long waits.
    /// For exits the peers are those that test guards too.
    pub(crate) fn ratio(&self, contender: Contender) -> Option<f64> {
        match self.group {
            Group::LongWaits => self.cpu_over_std(contender),
            Group::Exit => self.speed_over(contender, &[Contender::Absl, Contender::Nsync]),
            _ => self.speed_over(contender, Contender::PEERS),
        }
    }
}
