//! The project's performance targets, and whether a run meets them. Only the terminal shows these.

use Bound::{AtLeast, AtMost, Unset};

use super::csv::Baseline;
use super::series::{Cells, Series};
use super::{count, ratio};
use crate::contenders::Contender::{self, Delegate, Hoare, HoareDelegate, Region, Sync, When};
use crate::contenders::Rivals;
use crate::harness::cell::Group;
use crate::harness::machine::Load;
use crate::harness::outcome::{Metric, Outcome};

/// One cell counts as level with another, within noise, at this speed.
const LEVEL_CELL: f64 = 0.9;
/// The same for a mean over many cells.
const LEVEL_MEAN: f64 = 0.95;

pub(super) struct Finding {
    /// `None` for a comparison that has no target.
    pub(super) met: Option<bool>,
    pub(super) subject: &'static str,
    pub(super) measure: String,
    pub(super) target: String,
    pub(super) found: String,
    /// The worst cell, and how many there were.
    pub(super) detail: String,
}

/// By topic, a finding on each target for which `outcomes` has any figure.
pub(super) fn judge(
    outcomes: &[Outcome],
    baseline: &Baseline,
) -> Vec<(&'static str, Vec<Finding>)> {
    let topic = |name, contenders: &[Contender], targets: &dyn Fn(&mut Judge)| {
        let findings = contenders.iter().flat_map(|&who| {
            let mut judge = Judge { outcomes, who, findings: Vec::new() };
            targets(&mut judge);
            judge.findings
        });
        (name, findings.collect())
    };
    let sizes = vec![
        size("Shared<()>", size_of::<monitor_rt::Shared<()>>(), 32),
        size("Condition", size_of::<monitor_rt::Condition>(), 16),
    ];
    vec![
        topic("guards and sync::Condvar", &[When, Region, Sync], &guards),
        topic("delegated guards", &[Delegate], &delegated_guards),
        topic("conditions", &[Hoare, HoareDelegate], &conditions),
        topic("keyed guards", &[When, Region, Delegate], &keyed),
        topic("tasks", &[When, Region], &tasks),
        topic("the sync types", &[Sync], &sync_types),
        topic("economy", Contender::OURS, &economy),
        topic("the baseline", Contender::OURS, &|judge| no_slower(judge, baseline)),
        ("sizes", sizes),
    ]
}

fn guards(judge: &mut Judge) {
    judge.speed("idle", &judge.idle(Group::Blocking), Rivals::LOCKS, AtLeast(4.0), AtLeast(0.85));
    let busy = judge.cells(&[Group::Blocking], Load::Busy);
    judge.speed("busy", &busy, Rivals::LOCKS, AtLeast(1.0), AtLeast(0.6));
    judge.mean("CPU over std's, busy", &busy.costs_over_std(judge.who, Metric::Cpu), Unset);

    let paced = judge.idle(Group::Paced).except("paced/25us");
    for (name, metric, limit) in
        [("CPU", Metric::Cpu, 2.0), ("median delay", Metric::MedianDelay, 1.5)]
    {
        let costs = paced.costs_over_std(judge.who, metric);
        judge.each(&format!("{name} over std's, paced from 50 µs"), &costs, AtMost(limit));
    }
    if judge.who != Sync {
        judge.speed("idle", &judge.idle(Group::Blocking), Rivals::CPP, AtLeast(2.0), Unset);
        entry_and_one_core(judge);
    }
}

fn delegated_guards(judge: &mut Judge) {
    let idle = judge.idle(Group::Blocking);
    judge.speed("idle", &idle, Rivals::LOCKS, AtLeast(6.0), AtLeast(1.0));
    judge.speed("idle", &idle, Rivals::CROSSBEAM, AtLeast(1.0 / 1.5), Unset);
    let busy = judge.cells(&[Group::Blocking], Load::Busy);
    judge.speed("busy", &busy, Rivals::LOCKS, Unset, AtLeast(0.5));
    entry_and_one_core(judge);
}

fn entry_and_one_core(judge: &mut Judge) {
    for (name, groups, load, floor) in [
        ("entry, idle", &[Group::Entry][..], Load::Idle, 0.9),
        ("entry, busy", &[Group::Entry], Load::Busy, 0.5),
        ("one-core", &[Group::Entry, Group::Blocking], Load::OneCore, 0.5),
    ] {
        judge.speed(name, &judge.cells(groups, load), Rivals::LOCKS, Unset, AtLeast(floor));
    }
}

fn conditions(judge: &mut Judge) {
    let [idle, one_core, busy] = Load::ALL.map(|load| judge.cells(&[Group::Blocking], load));
    if judge.who == Hoare {
        for (name, cells, floor) in
            [("idle", &idle, 1.0), ("one-core", &one_core, 0.5), ("busy", &busy, 0.5)]
        {
            judge.speed(name, cells, Rivals::TEXTBOOK, Unset, AtLeast(floor));
        }
    } else {
        let [idle, busy] = [&idle, &busy].map(|cells| cells.only("buffer,batches"));
        judge.speed("buffers, idle", &idle, Rivals::LOCKS, AtLeast(3.0), AtLeast(0.7));
        judge.speed("buffers, busy", &busy, Rivals::LOCKS, AtLeast(1.0), Unset);
    }
    let granting = idle.only("philosophers,readers-writers");
    for rivals in [Rivals::LOCKS, Rivals::ORDERED] {
        judge.speed("granting in order, idle", &granting, rivals, Unset, Unset);
    }
}

fn keyed(judge: &mut Judge) {
    let (who, exits, levels) = (judge.who, judge.idle(Group::Exit), judge.idle(Group::Levels));
    for kind in ["threshold", "equality"] {
        let growth = exits.only(&format!("exit/{kind}")).growth(who, "20", "2000");
        judge.each(&format!("cost past 2,000 waiters over 20, {kind}"), &growth, AtMost(3.0));
    }
    let growth = exits.only("exit/same").growth(who, "1", "1000");
    judge.each("cost past 1,000 waiters over 1, same guard", &growth, AtMost(1.5));
    let few = exits.only("exit/*/1,2");
    judge.speed("1 or 2 waiters", &few, Rivals::UNKEYED, Unset, AtLeast(LEVEL_CELL));

    let growth = levels.growth(who, "1000", "100000");
    judge.each("cost of a step, 100,000 tasks over 1,000", &growth, AtMost(4.0));
    judge.speed("2,000 tasks", &levels.only("levels/*/2000"), Rivals::WATCH, Unset, AtLeast(100.0));
    let ring = judge.idle(Group::Blocking).only("round-robin/256");
    judge.speed("round robin of 256", &ring, Rivals::LOCKS, Unset, AtLeast(1.0));
}

fn tasks(judge: &mut Judge) {
    let cells = judge.idle(Group::Async);
    judge.speed("async", &cells, Rivals::ASYNC, AtLeast(1.0), AtLeast(0.6));
    judge.speed("async", &cells, Rivals::CEILING, Unset, Unset);
    judge.no_allocations("calls that need not wait", &cells.only("async/*/uncontended"));
    let all = judge.cells(&[Group::Async, Group::Levels], Load::Idle);
    judge.no_allocations("tasks that wait", &all.except("async/*/uncontended"));
}

fn sync_types(judge: &mut Judge) {
    for load in Load::ALL {
        let cells = judge.cells(&[Group::Sync], load);
        judge.speed(load.name(), &cells, Rivals::LOCKS, Unset, AtLeast(0.9));
    }
}

fn economy(judge: &mut Judge) {
    let costs = judge.idle(Group::LongWaits).costs_over_std(judge.who, Metric::Cpu);
    judge.each("CPU over std's, long waits", &costs, AtMost(1.5));
    let groups = [Group::Blocking, Group::LongWaits, Group::Paced, Group::Exit, Group::Sync];
    judge.no_allocations("threads", &judge.cells(&groups, Load::Idle));
}

fn no_slower(judge: &mut Judge, baseline: &Baseline) {
    for load in Load::ALL {
        for (name, group) in [("entry", Group::Entry), ("blocking", Group::Blocking)] {
            let gains = judge.cells(&[group], load).series(|cell| baseline.gain(cell, judge.who));
            let measure = format!("speed over baseline, {name}, {}", load.name());
            judge.mean(&measure, &gains, AtLeast(LEVEL_MEAN));
        }
    }
}

fn size(subject: &'static str, bytes: usize, limit: usize) -> Finding {
    let (measure, target, found) = ("bytes".into(), format!("≤ {limit}"), bytes.to_string());
    Finding { met: Some(bytes <= limit), subject, measure, target, found, detail: String::new() }
}

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    AtLeast(f64),
    AtMost(f64),
    Unset,
}

impl Bound {
    fn admits(self, value: f64) -> Option<bool> {
        match self {
            AtLeast(floor) => Some(value >= floor),
            AtMost(ceiling) => Some(value <= ceiling),
            Unset => None,
        }
    }

    fn describe(self, format: fn(f64) -> String) -> String {
        match self {
            AtLeast(floor) => format!("≥ {}", format(floor)),
            AtMost(ceiling) => format!("≤ {}", format(ceiling)),
            Unset => String::new(),
        }
    }
}

/// Collects the findings on one contender.
struct Judge<'a> {
    outcomes: &'a [Outcome],
    who: Contender,
    findings: Vec<Finding>,
}

impl<'a> Judge<'a> {
    fn cells(&self, groups: &[Group], load: Load) -> Cells<'a> {
        Cells::of(self.outcomes, groups, load)
    }

    fn idle(&self, group: Group) -> Cells<'a> {
        Cells::idle(self.outcomes, group)
    }

    /// Judges the mean speed and each cell's. With neither bound, it just states the mean.
    fn speed(&mut self, scope: &str, cells: &Cells, rivals: Rivals, mean: Bound, each: Bound) {
        let speeds = cells.speeds(self.who, rivals);
        let measure = format!("speed over {}, {scope}", rivals.name);
        if mean != Unset || each == Unset {
            self.mean(&measure, &speeds, mean);
        }
        if each != Unset {
            self.each(&measure, &speeds, each);
        }
    }

    fn no_allocations(&mut self, scope: &str, cells: &Cells) {
        let allocations = cells.figures(self.who, Metric::Allocations);
        self.worst(format!("allocations per item, {scope}"), &allocations, AtMost(0.0), count);
    }

    fn each(&mut self, measure: &str, ratios: &Series, bound: Bound) {
        self.worst(measure.into(), ratios, bound, ratio);
    }

    fn mean(&mut self, measure: &str, ratios: &Series, bound: Bound) {
        let (Some(mean), Some(low), Some(high)) =
            (ratios.mean(), ratios.lowest(), ratios.highest())
        else {
            return;
        };
        let cells = ratios.values().len();
        let [low, high] = [low, high].map(|(value, name)| format!("{} in {name}", ratio(value)));
        let detail = format!("{cells} cells, from {low} to {high}");
        self.record(format!("mean {measure}"), mean, bound, ratio, detail);
    }

    fn worst(&mut self, measure: String, series: &Series, bound: Bound, format: fn(f64) -> String) {
        let worst = if matches!(bound, AtMost(_)) { series.highest() } else { series.lowest() };
        let Some((value, name)) = worst else { return };
        let missing = series.values().filter(|&value| bound.admits(value) == Some(false)).count();
        let detail = format!("in {name}; {missing} of {} cells miss", series.values().len());
        self.record(measure, value, bound, format, detail);
    }

    fn record(
        &mut self,
        measure: String,
        value: f64,
        bound: Bound,
        format: fn(f64) -> String,
        detail: String,
    ) {
        let (met, subject) = (bound.admits(value), self.who.name());
        let (target, found) = (bound.describe(format), format(value));
        self.findings.push(Finding { met, subject, measure, target, found, detail });
    }
}
