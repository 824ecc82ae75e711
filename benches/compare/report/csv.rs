//! Every figure of a run, one row for each contender in each cell. No field needs quoting.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::Path;

use crate::contenders::{Contender, Rivals};
use crate::harness::outcome::{Metric, Outcome, Score};

const HEADER: &str = "cell,condition,contender,speed_over_peers,speed_over_ordered_peers,\
    time_ns,time_spread,cpu_ns,median_delay_ns,p99_delay_ns,allocations";

pub(crate) fn check_writable(path: &Path) -> Result<(), String> {
    let file = File::options().create(true).append(true).open(path);
    file.map(drop).map_err(|error| format!("cannot write {}: {error}", path.display()))
}

pub(crate) fn write(path: &Path, outcomes: &[Outcome]) -> Result<(), String> {
    let rows = outcomes.iter().flat_map(|cell| cell.scores.iter().map(|score| row(cell, score)));
    let text = format!("{HEADER}\n{}", rows.collect::<String>());
    fs::write(path, text).map_err(|error| format!("cannot write {}: {error}", path.display()))
}

fn key(cell: &Outcome, who: Contender) -> String {
    format!("{},{},{}", cell.name, cell.load.name(), who.name())
}

fn row(cell: &Outcome, score: &Score) -> String {
    let who = score.contender;
    let figures = [
        cell.speed(who),
        cell.speed_over(who, Rivals::ORDERED),
        score.get(Metric::Time),
        Some(score.spread),
        score.get(Metric::Cpu),
        score.get(Metric::MedianDelay),
        score.get(Metric::TailDelay),
        score.get(Metric::Allocations),
    ];
    let figures = figures.map(|figure| figure.map(four_digits).unwrap_or_default());
    format!("{},{}\n", key(cell, who), figures.join(","))
}

fn four_digits(value: f64) -> String {
    format!("{value:.3e}").parse::<f64>().expect("a number was just written").to_string()
}

/// The speeds of an earlier run. They are ratios to that run's peers, so drift in the machine
/// mostly cancels.
#[derive(Default)]
pub(crate) struct Baseline(HashMap<String, f64>);

impl Baseline {
    pub(crate) fn read(path: &Path) -> Result<Self, String> {
        let text = fs::read_to_string(path)
            .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let mut rows = text.lines();
        if rows.next() != Some(HEADER) {
            return Err(format!("{} was not written by `--save` or `--report`", path.display()));
        }
        let speed = |row: &str| {
            let fields: Vec<_> = row.split(',').collect();
            let speed = fields.get(3)?.parse().ok()?;
            Some((fields[..3].join(","), speed))
        };
        Ok(Self(rows.filter_map(speed).collect()))
    }

    /// How many times faster `who` has become.
    pub(super) fn gain(&self, cell: &Outcome, who: Contender) -> Option<f64> {
        Some(cell.speed(who)? / self.0.get(&key(cell, who))?)
    }
}
