//! The project's performance targets, and whether a run meets them.

use super::{geometric_mean, ratio};
use crate::contenders::Contender::{
    self, Absl, Crossbeam, Delegate, Hoare, Nsync, Region, Std, Sync, Textbook, When,
};
use crate::harness::cell::{Group, Outcome};
use crate::harness::machine::Load;

pub(super) struct Verdict {
    pub(super) subject: &'static str,
    pub(super) measure: String,
    pub(super) target: String,
    pub(super) found: String,
    met: bool,
}

impl Verdict {
    pub(super) fn word(&self) -> &'static str {
        if self.met { "met" } else { "MISSED" }
    }
}

/// A verdict on each target for which `outcomes` has any figure.
pub(super) fn judge(outcomes: &[Outcome]) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    for who in [When, Region, Delegate, Hoare, Sync] {
        let subject = Subject { who, outcomes };
        verdicts.extend(subject.speed().into_iter().chain(subject.economy()).flatten());
    }
    verdicts.push(size("Shared<()>", size_of::<monitor_rt::Shared<()>>(), 32));
    verdicts.push(size("Condition", size_of::<monitor_rt::Condition>(), 16));
    verdicts
}

fn size(subject: &'static str, bytes: usize, limit: usize) -> Verdict {
    let (measure, target) = ("size in bytes".into(), format!("≤ {limit}"));
    Verdict { subject, measure, target, found: bytes.to_string(), met: bytes <= limit }
}

/// Whom a speed is compared with: a description, and the contenders of which the best counts.
type Rivals = (&'static str, &'static [Contender]);
const PEERS: Rivals = ("the best peer", Contender::PEERS);
const CPP: Rivals = ("absl and nsync", &[Absl, Nsync]);
const CHANNEL: Rivals = ("crossbeam", &[Crossbeam]);
const TEXTBOOK: Rivals = ("the textbook's monitor", &[Textbook]);

struct Subject<'a> {
    who: Contender,
    outcomes: &'a [Outcome],
}

impl Subject<'_> {
    fn speed(&self) -> Vec<Option<Verdict>> {
        let idle = |rivals, floor| self.worst(&[Group::Blocking], Load::Idle, rivals, floor);
        let entry = || self.worst(&[Group::Entry], Load::Idle, PEERS, 0.9);
        let mut verdicts = match self.who {
            When | Region => {
                vec![self.mean(PEERS, 4.0), self.mean(CPP, 2.0), idle(PEERS, 0.9), entry()]
            }
            Delegate => {
                vec![
                    self.mean(PEERS, 6.0),
                    self.mean(CHANNEL, 1.0 / 1.5),
                    idle(PEERS, 1.0),
                    entry(),
                ]
            }
            Hoare => vec![self.mean(PEERS, 2.0), idle(TEXTBOOK, 1.0)],
            _ => return Load::ALL.map(|load| self.worst(&[Group::Sync], load, PEERS, 0.9)).into(),
        };
        let rivals = if self.who == Hoare { TEXTBOOK } else { PEERS };
        for load in [Load::OneCore, Load::Busy] {
            verdicts.push(self.worst(&[Group::Entry, Group::Blocking], load, rivals, 0.5));
        }
        verdicts
    }

    fn economy(&self) -> [Option<Verdict>; 3] {
        [self.long_waits(), self.allocations(), self.shared_guard()]
    }

    fn cells(&self, groups: &[Group], load: Load) -> impl Iterator<Item = &Outcome> {
        self.outcomes.iter().filter(move |cell| cell.load == load && groups.contains(&cell.group))
    }

    fn verdict(&self, measure: String, target: String, found: String, met: bool) -> Verdict {
        Verdict { subject: self.who.name(), measure, target, found, met }
    }

    fn mean(&self, (against, rivals): Rivals, floor: f64) -> Option<Verdict> {
        let cells = self.cells(&[Group::Blocking], Load::Idle);
        let speeds: Vec<_> = cells.filter_map(|cell| cell.speed_over(self.who, rivals)).collect();
        let mean = geometric_mean(speeds.iter().copied())?;
        let found = format!("{} over {} cells", ratio(mean), speeds.len());
        let measure = format!("mean speed over {against}, idle");
        Some(self.verdict(measure, format!("≥ {}", ratio(floor)), found, mean >= floor))
    }

    fn worst(&self, groups: &[Group], load: Load, rivals: Rivals, floor: f64) -> Option<Verdict> {
        let speed = |cell| Some((Outcome::speed_over(cell, self.who, rivals.1)?, &cell.name));
        let speeds: Vec<_> = self.cells(groups, load).filter_map(speed).collect();
        let (worst, name) = speeds.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let below = speeds.iter().filter(|(speed, _)| *speed < floor).count();
        let found = format!("{} in {name}; {below} of {} below", ratio(*worst), speeds.len());
        let kind = if groups == [Group::Entry] { "entry cell" } else { "cell" };
        let measure = format!("worst {kind} against {}, {}", rivals.0, load.name());
        Some(self.verdict(measure, format!("≥ {}", ratio(floor)), found, below == 0))
    }

    /// The highest `figure` among the idle cells of `groups`, and that cell's name.
    fn highest(
        &self,
        groups: &[Group],
        figure: impl Fn(&Outcome) -> Option<f64>,
    ) -> Option<(f64, &str)> {
        let figures = self.cells(groups, Load::Idle).filter_map(|c| Some((figure(c)?, &*c.name)));
        figures.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn long_waits(&self) -> Option<Verdict> {
        let (cpu, name) = self.highest(&[Group::LongWaits], |cell| cell.cpu_over_std(self.who))?;
        let measure = format!("CPU time over {}'s when waits are long", Std.name());
        Some(self.at_most(1.5, measure, cpu, &format!(" in {name}")))
    }

    fn allocations(&self) -> Option<Verdict> {
        let groups = [Group::Blocking, Group::LongWaits, Group::Sync];
        let (most, name) = self.highest(&groups, |cell| Some(cell.score(self.who)?.allocations))?;
        let found = if most > 0.0 { format!("{most:.1e} in {name}") } else { "0".into() };
        let measure = "allocations per item, beyond two per thread to set up".into();
        Some(self.verdict(measure, "0".into(), found, most == 0.0))
    }

    fn shared_guard(&self) -> Option<Verdict> {
        let time = |name| {
            let cell = self.outcomes.iter().find(|cell| cell.name == name)?;
            Some(cell.score(self.who)?.time)
        };
        let growth = time("exit/same/1000")? / time("exit/same/1")?;
        let measure = "cost of an exit, 1,000 waiters on one guard over 1".into();
        Some(self.at_most(1.5, measure, growth, ""))
    }

    fn at_most(&self, ceiling: f64, measure: String, figure: f64, place: &str) -> Verdict {
        let (target, found) = (format!("≤ {}", ratio(ceiling)), ratio(figure) + place);
        self.verdict(measure, target, found, figure <= ceiling)
    }
}
