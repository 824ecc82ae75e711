//! What each of the manual's charts shows.

use super::plot::{Panel, Plot};
use super::series::Cells;
use crate::contenders::Contender::{self, Crossfire, Delegate, Kanal, Region, Sync, When};
use crate::harness::cell::Group;
use crate::harness::machine::Load;
use crate::harness::outcome::{Metric, Outcome};
use crate::harness::tasks::Scheduler;

type Draw = fn(&[Outcome]) -> Plot;

/// The block of the page that each chart heads, and its file.
pub(super) const CHARTS: [(&str, &str, Draw); 3] = [
    ("blocking", "performance.svg", blocking),
    ("paced", "performance.paced.svg", paced),
    ("async", "performance.async.svg", tasks),
];

fn blocking(outcomes: &[Outcome]) -> Plot {
    let panels = Load::ALL.map(|load| {
        let cells = Cells::of(outcomes, &[Group::Blocking], load);
        panel(load.title(), &cells, "", Contender::OURS, Outcome::speed)
    });
    let title = "Speed over the better of std and parking_lot";
    Plot { title, higher_is_better: true, panels: panels.into() }
}

fn paced(outcomes: &[Outcome]) -> Plot {
    let cells = Cells::idle(outcomes, Group::Paced);
    let panels = [
        ("Workers' CPU time", Metric::Cpu),
        ("Median delay", Metric::MedianDelay),
        ("99th percentile of delay", Metric::TailDelay),
    ];
    let panels = panels.map(|(title, metric)| {
        let cost = |cell: &Outcome, who| cell.cost_over_std(who, metric);
        panel(title, &cells, "paced/", &[When, Region, Delegate, Sync], cost)
    });
    let title = "Cost of a job over std's, when jobs are paced";
    Plot { title, higher_is_better: false, panels: panels.into() }
}

fn tasks(outcomes: &[Outcome]) -> Plot {
    let panels = Scheduler::ALL.map(|scheduler| {
        let prefix = format!("async/{}/", scheduler.name());
        let cells = Cells::idle(outcomes, Group::Async).only(&prefix);
        panel(scheduler.title(), &cells, &prefix, &[When, Region, Kanal, Crossfire], Outcome::speed)
    });
    let title = "Speed over the best of async-channel, flume, tokio and Notify";
    Plot { title, higher_is_better: true, panels: panels.into() }
}

/// A row for each cell, named without `prefix`.
fn panel(
    title: &'static str,
    cells: &Cells,
    prefix: &str,
    contenders: &[Contender],
    ratio: impl Fn(&Outcome, Contender) -> Option<f64>,
) -> Panel {
    let mut dots = Vec::new();
    for cell in &cells.0 {
        let row = cell.name.strip_prefix(prefix).unwrap_or(&cell.name);
        dots.extend(
            contenders.iter().filter_map(|&who| Some((row.into(), who, ratio(cell, who)?))),
        );
    }
    Panel { title, dots }
}
