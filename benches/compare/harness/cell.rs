//! A cell is one shape of one workload, with the contenders that can run it.

use std::thread;
use std::time::Duration;

use super::machine::Load;
use super::meter::Sample;
use super::outcome::{Outcome, Score};
use crate::contenders::{Contender, Rivals};

/// The runtime remembers for up to 128 ms that yielding did not pay. One cell must not inherit that
/// from another.
const SETTLING: Duration = Duration::from_millis(130);

/// The question that a cell answers, which decides its table and its targets.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Group {
    Entry,
    Blocking,
    LongWaits,
    Paced,
    Exit,
    Sync,
    Async,
    Levels,
}

impl Group {
    /// Whom our contenders are compared with first.
    pub(crate) fn peers(self) -> Rivals {
        match self {
            Self::Entry | Self::Blocking | Self::Sync => Rivals::LOCKS,
            Self::LongWaits | Self::Paced => Rivals::STD,
            // With a condvar the programmer decides whom to wake, so only these test anything.
            Self::Exit => Rivals::CPP,
            Self::Async => Rivals::ASYNC,
            Self::Levels => Rivals::WATCH,
        }
    }

    /// Whether items come as fast as the contender allows, so that their rate is its speed.
    pub(crate) fn is_saturated(self) -> bool {
        !matches!(self, Self::LongWaits | Self::Paced)
    }
}

/// Takes one sample of about the given length, and checks the workload's result.
pub(crate) type Run = Box<dyn Fn(Duration) -> Sample + Sync>;

pub(crate) struct Cell {
    pub(crate) name: String,
    pub(crate) group: Group,
    /// The conditions that it runs under, unless all are asked for.
    pub(crate) loads: &'static [Load],
    pub(crate) runs: Vec<(Contender, Run)>,
}

/// A cell under one condition, with the contenders that were chosen.
pub(crate) struct Trial<'a> {
    pub(crate) cell: &'a Cell,
    pub(crate) load: Load,
    pub(crate) runs: Vec<&'a (Contender, Run)>,
}

impl Trial<'_> {
    pub(crate) fn contenders(&self) -> impl Iterator<Item = Contender> {
        self.runs.iter().map(|(who, _)| *who)
    }

    /// Samples every contender once a round, so that drift in the machine falls on all alike.
    pub(crate) fn measure(
        &self,
        rounds: usize,
        length: Duration,
        announce: impl Fn(Contender) + Sync,
    ) -> Outcome {
        let Self { cell, load, runs } = self;
        let mut samples: Vec<Vec<Sample>> = runs.iter().map(|_| Vec::new()).collect();
        let mut order: Vec<usize> = (0..runs.len()).collect();
        let mut random = fastrand::Rng::with_seed(1);
        thread::sleep(SETTLING);
        load.during(|| {
            for _ in 0..rounds {
                random.shuffle(&mut order);
                for &i in &order {
                    let (contender, run) = runs[i];
                    announce(*contender);
                    samples[i].push(run(load.stretch(length)));
                }
            }
        });
        let scores = self.contenders().zip(&samples).map(|(who, all)| Score::new(who, all));
        let (name, group) = (cell.name.clone(), cell.group);
        Outcome { name, group, load: *load, scores: scores.collect() }
    }
}

/// Whether `pattern` is the start of the cell's `name`, in whole parts. A part of the pattern can
/// be `*`, or several choices between commas.
pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    let mut parts = name.split('/');
    pattern.split_terminator('/').all(|wanted| {
        parts.next().is_some_and(|part| wanted.split(',').any(|one| one == "*" || one == part))
    })
}
