//! The figures of the manual's page. Every mean comes with its worst cell.

use std::env;
use std::process::Command;

use super::series::{Cells, Series};
use super::{count, ratio, time};
use crate::contenders::Contender::{
    self, Absl, AsyncChannel, Crossfire, Flume, Hoare, HoareDelegate, Kanal, Notify, Nsync,
    OrderedMap, Region, Sync, Tokio, Unkeyed, Watch, When,
};
use crate::contenders::Rivals;
use crate::harness::cell::Group;
use crate::harness::machine::{self, Load};
use crate::harness::outcome::{Metric, Outcome};
use crate::harness::tasks::Scheduler;
use crate::options::Options;

type Figures = fn(&[Outcome]) -> String;

/// Each block's name on the page, and its Markdown.
pub(super) const BLOCKS: [(&str, Figures); 7] = [
    ("blocking", blocking),
    ("costs", costs),
    ("conditions", conditions),
    ("paced", paced),
    ("async", tasks),
    ("exits", exits),
    ("levels", levels),
];

pub(super) fn provenance(options: &Options) -> String {
    let arguments: Vec<_> = env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let compiler = Command::new("rustc").arg("--version").output().map(|output| output.stdout);
    let compiler = String::from_utf8(compiler.unwrap_or_default()).unwrap_or_default();
    format!(
        "Measured by `cargo bench -- {}` on {} cores of {}, {}.\n\
         A figure is the median of {} samples of at least {} ms, or {} ms beside busy threads.",
        arguments.join(" "),
        machine::cores(),
        machine::hardware(),
        compiler.split(" (").next().unwrap_or_default(),
        options.rounds,
        options.length.as_millis(),
        Load::Busy.stretch(options.length).as_millis(),
    )
}

fn blocking(outcomes: &[Outcome]) -> String {
    let row = |title: &str, who, group| {
        let cells = Load::ALL.map(|load| Cells::of(outcomes, &[group], load));
        (title.into(), cells.map(|cells| speed(&cells.speeds(who, Rivals::LOCKS))).into())
    };
    let styles = Contender::OURS.iter().map(|&who| row(who.title(), who, Group::Blocking));
    let types = row("All `sync` types, in their own cells", Sync, Group::Sync);
    table("Speed", &Load::ALL.map(Load::title), styles.chain([types]))
}

fn costs(outcomes: &[Outcome]) -> String {
    let entry = Cells::idle(outcomes, Group::Entry);
    let long_waits = Cells::idle(outcomes, Group::LongWaits);
    let busy = Cells::of(outcomes, &[Group::Blocking], Load::Busy);
    let titles =
        ["Speed of entry", "CPU time on long waits", "CPU time per item beside busy threads"];
    styles(Contender::OURS, &titles, |who| {
        let cpu = |cells: &Cells| cost(&cells.costs_over_std(who, Metric::Cpu));
        vec![speed(&entry.speeds(who, Rivals::LOCKS)), cpu(&long_waits), cpu(&busy)]
    })
}

fn conditions(outcomes: &[Outcome]) -> String {
    let [idle, _, busy] = Load::ALL.map(|load| Cells::of(outcomes, &[Group::Blocking], load));
    let (buffers, granting) = ("buffer,batches", "philosophers,readers-writers");
    let rows = [
        ("Buffers and batches, over the peers", idle.only(buffers), Rivals::LOCKS),
        ("The same beside busy threads", busy.only(buffers), Rivals::LOCKS),
        ("Philosophers and readers-writers, over the peers", idle.only(granting), Rivals::LOCKS),
        ("The same over peers that grant in order", idle.only(granting), Rivals::ORDERED),
        ("Every workload, over the textbook's monitor", idle, Rivals::TEXTBOOK),
    ];
    let columns = [Hoare, HoareDelegate];
    let rows = rows.map(|(title, cells, rivals)| {
        (title.into(), columns.map(|who| speed(&cells.speeds(who, rivals))).into())
    });
    table("Speed", &columns.map(Contender::title), rows)
}

fn paced(outcomes: &[Outcome]) -> String {
    let cells = Cells::idle(outcomes, Group::Paced);
    let titles = ["Workers' CPU time", "Median delay", "99th percentile of delay"];
    let metrics = [Metric::Cpu, Metric::MedianDelay, Metric::TailDelay];
    styles(Contender::OURS, &titles, |who| {
        metrics.map(|metric| cost(&cells.costs_over_std(who, metric))).into()
    })
}

fn tasks(outcomes: &[Outcome]) -> String {
    let cells = Cells::idle(outcomes, Group::Async);
    let [current, multi] = Scheduler::ALL.map(Scheduler::title);
    let contenders = [When, Region, Kanal, Crossfire];
    let speeds = styles(&contenders, &[current, multi], |who| {
        let cells = Scheduler::ALL.map(|one| cells.only(&format!("async/{}", one.name())));
        cells.map(|cells| speed(&cells.speeds(who, Rivals::ASYNC))).into()
    });

    let contenders = [When, Region, AsyncChannel, Flume, Tokio, Notify, Kanal, Crossfire];
    let row = |title: &str, cells: &Cells| {
        let most = |who| cells.figures(who, Metric::Allocations).highest();
        (title.into(), contenders.map(|who| most(who).map(|(most, _)| count(most))).into())
    };
    let rows = [
        row("When no call waits", &cells.only("async/*/uncontended")),
        row("Most in any cell", &cells),
    ];
    let allocations = table("Allocations per item", &contenders.map(Contender::title), rows);
    let size = size_of::<monitor_rt::Shared<()>>();
    format!("{speeds}\n{allocations}\nA `Shared<()>` takes {size} bytes.")
}

fn exits(outcomes: &[Outcome]) -> String {
    let cells = Cells::idle(outcomes, Group::Exit).except("exit/*/2");
    times("Time per call", &cells, &[When, Region, Unkeyed, Absl, Nsync])
}

fn levels(outcomes: &[Outcome]) -> String {
    let cells = Cells::idle(outcomes, Group::Levels);
    times("Time per step", &cells, &[When, Region, Watch, OrderedMap])
}

fn speed(ratios: &Series) -> Option<String> {
    summary(ratios, ratios.lowest()?, |speed| speed < 1.0)
}

fn cost(ratios: &Series) -> Option<String> {
    summary(ratios, ratios.highest()?, |cost| cost > 1.0)
}

/// The mean and the worst cell, with losses in bold.
fn summary(ratios: &Series, worst: (f64, &str), is_loss: fn(f64) -> bool) -> Option<String> {
    let [mean, figure] = [ratios.mean()?, worst.0]
        .map(|value| if is_loss(value) { format!("**{}**", ratio(value)) } else { ratio(value) });
    Some(format!("{mean} (worst {figure}, `{}`)", worst.1))
}

/// A title, and an entry for each column that has one.
type Row = (String, Vec<Option<String>>);

/// A table with a row for each contender.
fn styles(
    contenders: &[Contender],
    columns: &[&str],
    entries: impl Fn(Contender) -> Vec<Option<String>>,
) -> String {
    table("Style", columns, contenders.iter().map(|&who| (who.title().into(), entries(who))))
}

/// A table with a row for each cell.
fn times(corner: &str, cells: &Cells, contenders: &[Contender]) -> String {
    let columns: Vec<_> = contenders.iter().map(|who| who.title()).collect();
    let row = |cell: &&Outcome| {
        let entries = contenders.iter().map(|&who| cell.get(who, Metric::Time).map(time));
        (format!("`{}`", cell.name), entries.collect())
    };
    table(corner, &columns, cells.0.iter().map(row))
}

/// Leaves out the rows and columns that have no entry, and is empty if that is all of them.
fn table(corner: &str, columns: &[&str], rows: impl IntoIterator<Item = Row>) -> String {
    let rows: Vec<_> = rows.into_iter().filter(|row| row.1.iter().any(Option::is_some)).collect();
    if rows.is_empty() {
        return String::new();
    }
    let used = || (0..columns.len()).filter(|&i| rows.iter().any(|row| row.1[i].is_some()));
    let format = |title: &str, entry: &dyn Fn(usize) -> String| {
        format!("| {title} | {} |\n", used().map(entry).collect::<Vec<_>>().join(" | "))
    };
    let head = [format(corner, &|i| columns[i].into()), format("---", &|_| "---".into())];
    let body = rows.iter().map(|row| format(&row.0, &|i| row.1[i].clone().unwrap_or_default()));
    head.into_iter().chain(body).collect()
}
