//! Picks cells from a run, and summarises one figure over them.

use super::geometric_mean;
use crate::contenders::{Contender, Rivals};
use crate::harness::cell::{self, Group};
use crate::harness::machine::Load;
use crate::harness::outcome::{Metric, Outcome};

/// Some of a run's outcomes, all under one condition.
#[derive(Clone)]
pub(super) struct Cells<'a>(pub(super) Vec<&'a Outcome>);

impl<'a> Cells<'a> {
    pub(super) fn of(outcomes: &'a [Outcome], groups: &[Group], load: Load) -> Self {
        Self(outcomes.iter().filter(|c| c.load == load && groups.contains(&c.group)).collect())
    }

    pub(super) fn idle(outcomes: &'a [Outcome], group: Group) -> Self {
        Self::of(outcomes, &[group], Load::Idle)
    }

    /// Those that match a pattern, as on the command line.
    pub(super) fn only(&self, pattern: &str) -> Self {
        Self(self.0.iter().copied().filter(|c| cell::matches(pattern, &c.name)).collect())
    }

    pub(super) fn except(&self, pattern: &str) -> Self {
        Self(self.0.iter().copied().filter(|c| !cell::matches(pattern, &c.name)).collect())
    }

    pub(super) fn series(&self, figure: impl Fn(&Outcome) -> Option<f64>) -> Series<'a> {
        Series(self.0.iter().filter_map(|cell| Some((figure(cell)?, &*cell.name))).collect())
    }

    pub(super) fn figures(&self, who: Contender, metric: Metric) -> Series<'a> {
        self.series(|cell| cell.get(who, metric))
    }

    pub(super) fn speeds(&self, who: Contender, rivals: Rivals) -> Series<'a> {
        self.series(|cell| cell.speed_over(who, rivals))
    }

    pub(super) fn costs_over_std(&self, who: Contender, metric: Metric) -> Series<'a> {
        self.series(|cell| cell.cost_over_std(who, metric))
    }

    /// For each cell whose name ends in `many`, its time over that of the one that ends in `few`.
    pub(super) fn growth(&self, who: Contender, few: &str, many: &str) -> Series<'a> {
        self.series(|cell| {
            let (stem, _) = cell.name.rsplit_once('/').filter(|&(_, last)| last == many)?;
            let base = self.0.iter().find(|other| other.name == format!("{stem}/{few}"))?;
            Some(cell.get(who, Metric::Time)? / base.get(who, Metric::Time)?)
        })
    }
}

/// A figure and a name, for each cell that has the figure.
pub(super) struct Series<'a>(Vec<(f64, &'a str)>);

impl<'a> Series<'a> {
    pub(super) fn values(&self) -> impl ExactSizeIterator<Item = f64> {
        self.0.iter().map(|&(value, _)| value)
    }

    pub(super) fn mean(&self) -> Option<f64> {
        geometric_mean(self.values())
    }

    pub(super) fn lowest(&self) -> Option<(f64, &'a str)> {
        self.0.iter().copied().min_by(|a, b| a.0.total_cmp(&b.0))
    }

    pub(super) fn highest(&self) -> Option<(f64, &'a str)> {
        self.0.iter().copied().max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
