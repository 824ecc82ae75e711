//! What was measured in one cell, and the ratios between its contenders.

use super::cell::Group;
use super::machine::Load;
use super::meter::Sample;
use crate::contenders::{Contender, Rivals};

/// A cost per item. Times are in nanoseconds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Metric {
    Time,
    Cpu,
    MedianDelay,
    /// The 99th percentile.
    TailDelay,
    Allocations,
}

/// One contender's figures in one cell: medians over the samples, and percentiles of all delays.
pub(crate) struct Score {
    pub(crate) contender: Contender,
    /// Half the interquartile range of the time, as a fraction of its median.
    pub(crate) spread: f64,
    time: f64,
    cpu: f64,
    allocations: f64,
    delay: Option<[f64; 2]>,
}

impl Score {
    pub(super) fn new(contender: Contender, samples: &[Sample]) -> Self {
        let quartiles = |figure: fn(&Sample) -> f64| {
            percentiles(samples.iter().map(figure), [25, 50, 75]).expect("there is a sample")
        };
        let [low, time, high] = quartiles(|sample| sample.time);
        let [_, cpu, _] = quartiles(|sample| sample.cpu);
        let [_, allocations, _] = quartiles(|sample| sample.allocations);
        let delays = samples.iter().flat_map(|sample| &sample.delays);
        let delay = percentiles(delays.map(|delay| delay.as_secs_f64() * 1e9), [50, 99]);
        Self { contender, spread: (high - low) / 2.0 / time, time, cpu, allocations, delay }
    }

    /// `None` where the workload or the platform does not tell.
    pub(crate) fn get(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::Time => Some(self.time),
            Metric::Cpu => (self.cpu > 0.0).then_some(self.cpu),
            Metric::MedianDelay => self.delay.map(|[median, _]| median),
            Metric::TailDelay => self.delay.map(|[_, tail]| tail),
            Metric::Allocations => Some(self.allocations),
        }
    }
}

fn percentiles<const N: usize>(
    values: impl Iterator<Item = f64>,
    percents: [usize; N],
) -> Option<[f64; N]> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(percents.map(|p| f64::midpoint(values[last * p / 100], values[(last * p).div_ceil(100)])))
}

/// The scores of one cell under one condition.
pub(crate) struct Outcome {
    pub(crate) name: String,
    pub(crate) group: Group,
    pub(crate) load: Load,
    pub(crate) scores: Vec<Score>,
}

impl Outcome {
    pub(crate) fn score(&self, who: Contender) -> Option<&Score> {
        self.scores.iter().find(|score| score.contender == who)
    }

    pub(crate) fn get(&self, who: Contender, metric: Metric) -> Option<f64> {
        self.score(who)?.get(metric)
    }

    /// How many times faster `who` is than the fastest of the `rivals` that ran.
    pub(crate) fn speed_over(&self, who: Contender, rivals: Rivals) -> Option<f64> {
        let times = rivals.members.iter().filter_map(|&rival| self.get(rival, Metric::Time));
        let best = times.reduce(f64::min).filter(|_| self.group.is_saturated())?;
        Some(best / self.get(who, Metric::Time)?)
    }

    /// The speed of `who` over the best of this cell's peers.
    pub(crate) fn speed(&self, who: Contender) -> Option<f64> {
        self.speed_over(who, self.group.peers())
    }

    /// What `who` costs, as a multiple of what std does.
    pub(crate) fn cost_over_std(&self, who: Contender, metric: Metric) -> Option<f64> {
        Some(self.get(who, metric)? / self.get(Contender::Std, metric)?)
    }
}
