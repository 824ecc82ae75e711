//! What a run prints as it goes: a table for each group of cells, with a column for each contender.

use std::collections::BTreeSet;
use std::{mem, ptr};

use super::csv::Baseline;
use super::{count, ratio, targets, time};
use crate::contenders::{Contender, Rivals};
use crate::harness::cell::{Cell, Group, Trial};
use crate::harness::machine::Load;
use crate::harness::outcome::{Metric, Outcome, Score};

/// A time whose spread is above this is marked.
const ROUGH: f64 = 0.25;

pub(crate) fn list(cells: &[Cell], plan: &[Trial]) {
    for cell in cells {
        let trials = || plan.iter().filter(|trial| ptr::eq(trial.cell, cell));
        let loads: Vec<_> = trials().map(|trial| trial.load.name()).collect();
        let contenders: BTreeSet<_> = trials().flat_map(Trial::contenders).collect();
        let contenders: Vec<_> = contenders.into_iter().map(Contender::name).collect();
        if !loads.is_empty() {
            println!("{:40}{:20}{}", cell.name, loads.join(","), contenders.join(" "));
        }
    }
}

pub(crate) fn legend() {
    println!(
        "Figures are per item. A ratio beside a time, or in a `vs` row, is a speed: higher is \
         better.\nOther ratios are costs over std's: lower is better. A ~ marks a spread above {}%.",
        ROUGH * 100.0
    );
}

pub(crate) struct Table<'a> {
    name_width: usize,
    columns: Vec<Contender>,
    verbose: bool,
    baseline: &'a Baseline,
}

impl<'a> Table<'a> {
    /// Prints the heading for `trials`, which share a group and a condition.
    pub(crate) fn begin(trials: &[Trial], verbose: bool, baseline: &'a Baseline) -> Self {
        let columns: BTreeSet<_> = trials.iter().flat_map(Trial::contenders).collect();
        let heading = format!("[{}]", trials[0].load.name());
        let names = trials.iter().map(|trial| trial.cell.name.len());
        let name_width = names.fold(heading.len(), usize::max);
        let table = Self { name_width, columns: Vec::from_iter(columns), verbose, baseline };
        println!();
        table.print(&heading, "", table.columns.iter().map(|who| who.name().into()).collect());
        table
    }

    /// Prints the rows that matter for this cell. One that would be empty is left out.
    pub(crate) fn add(&self, cell: &Outcome) {
        let mut name = cell.name.as_str();
        let mut row = |label: &str, entry: &dyn Fn(&Score) -> Option<String>| {
            let entries = self.columns.iter().map(|&who| cell.score(who).and_then(entry));
            let entries: Vec<_> = entries.map(Option::unwrap_or_default).collect();
            if entries.iter().any(|entry| !entry.is_empty()) {
                self.print(mem::take(&mut name), label, entries);
            }
        };
        let cost = |metric| {
            move |score: &Score| {
                Some(figure(score, score.get(metric)?, cell.cost_over_std(score.contender, metric)))
            }
        };

        let saturated = cell.group.is_saturated();
        if saturated || self.verbose {
            row("time", &|score| {
                let rough = if score.spread > ROUGH { "~" } else { "" };
                let speed = cell.speed(score.contender);
                Some(format!("{rough}{}", figure(score, score.get(Metric::Time)?, speed)))
            });
        }
        for (rivals, subjects) in self.other_rivals() {
            row(&format!("vs {}", rivals.name), &|score| {
                let speed = cell.speed_over(score.contender, rivals);
                speed.filter(|_| subjects.contains(&score.contender)).map(ratio)
            });
        }
        row("vs baseline", &|Score { contender, .. }| {
            self.baseline.gain(cell, *contender).filter(|_| contender.is_ours()).map(ratio)
        });
        if !saturated || cell.load == Load::Busy || self.verbose {
            row("CPU", &cost(Metric::Cpu));
        }
        row("median delay", &cost(Metric::MedianDelay));
        row("p99 delay", &cost(Metric::TailDelay));
        if matches!(cell.group, Group::Async | Group::Levels) || self.verbose {
            row("allocations", &|score| score.get(Metric::Allocations).map(count));
        }
        if self.verbose {
            row("cores used", &|score| {
                Some(format!("{:.2}", score.get(Metric::Cpu)? / score.get(Metric::Time)?))
            });
            row("spread", &|score| Some(format!("±{:.0}%", score.spread * 100.0)));
        }
    }

    /// Comparisons beside that with the peers, and the contenders that each is made for.
    fn other_rivals(&self) -> Vec<(Rivals, &'static [Contender])> {
        const CONDITIONS: &[Contender] = &[Contender::Hoare, Contender::HoareDelegate];
        let mut rivals = vec![(Rivals::ORDERED, CONDITIONS), (Rivals::UNKEYED, Contender::OURS)];
        if self.verbose {
            rivals.extend([(Rivals::TEXTBOOK, CONDITIONS), (Rivals::CEILING, Contender::OURS)]);
        }
        rivals
    }

    fn print(&self, name: &str, label: &str, entries: Vec<String>) {
        let padded = self.columns.iter().zip(entries).map(|(who, entry)| {
            let width = who.name().len().max(if who.is_ours() { 14 } else { 7 });
            format!("{entry:>width$}")
        });
        let entries = padded.collect::<Vec<_>>().join(" ");
        println!("{name:0$} {label:15} {1}", self.name_width, entries.trim_end());
    }
}

/// A time, and its ratio if the contender is ours.
fn figure(score: &Score, nanos: f64, comparison: Option<f64>) -> String {
    let time = time(nanos).replace(' ', "");
    match comparison.filter(|_| score.contender.is_ours()) {
        Some(comparison) => format!("{time} {}", ratio(comparison)),
        None => time,
    }
}

pub(crate) fn targets(outcomes: &[Outcome], baseline: &Baseline) {
    for (topic, findings) in targets::judge(outcomes, baseline) {
        if !findings.is_empty() {
            println!("\nTargets over the cells that ran: {topic}");
        }
        for targets::Finding { met, subject, measure, target, found, detail } in findings {
            let word = met.map_or("", |met| if met { "met" } else { "MISSED" });
            let row = format!("{word:7}{subject:15}{measure:55}{target:>8}{found:>9}  {detail}");
            println!("  {}", row.trim_end());
        }
    }
}
