//! What a run prints as it goes.

use std::time::Duration;

use super::{ratio, targets, time};
use crate::harness::cell::{Cell, Group, Outcome};

pub(crate) fn list(cell: &Cell) {
    let contenders: Vec<_> = cell.runs.iter().map(|(contender, _)| contender.name()).collect();
    println!("{:40}{}", cell.name, contenders.join(" "));
}

/// Medians, and the ratios of our contenders. A `~` marks a spread above 25%.
pub(crate) fn line(outcome: &Outcome) {
    print!("{:9}{:26}", outcome.load.name(), outcome.name);
    for score in &outcome.scores {
        let cost = match (outcome.group, score.cpu) {
            (Group::LongWaits, Some(cpu)) => format!("{} CPU", time(cpu)),
            _ => time(score.time),
        };
        let rough = if score.spread > 0.25 { "~" } else { "" };
        print!(" | {} {rough}{cost}", score.contender.name());
        if let Some(figure) = outcome.ratio(score.contender).filter(|_| score.contender.is_ours()) {
            print!(" {}", ratio(figure));
        }
    }
    println!();
}

pub(crate) fn table(outcome: &Outcome, number: usize, total: usize, elapsed: Duration) {
    let (name, load) = (&outcome.name, outcome.load.name());
    println!("\n[{number}/{total}, {} s] {name}, {load}", elapsed.as_secs());
    let measure = if outcome.group == Group::LongWaits { "CPU/std" } else { "speed" };
    println!("{:14}{:>10}{:>8}{:>10}{measure:>10}", "", "per item", "spread", "CPU");
    for score in &outcome.scores {
        println!(
            "  {:12}{:>10}{:>8}{:>10}{:>10}",
            score.contender.name(),
            time(score.time),
            format!("±{:.0}%", score.spread * 100.0),
            score.cpu.map(time).unwrap_or_default(),
            outcome.ratio(score.contender).map(ratio).unwrap_or_default(),
        );
    }
}

pub(crate) fn targets(outcomes: &[Outcome]) {
    println!("\nTargets, over the cells that ran:");
    for verdict in targets::judge(outcomes) {
        let targets::Verdict { subject, measure, target, found, .. } = &verdict;
        println!("  {:7}{subject:14}{measure:58}{target:>8}  {found}", verdict.word());
    }
}
