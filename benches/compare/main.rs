//! Compares monitors, regions and the `sync` types with their peers. See `cargo bench -- --help`.
//!
//! `workloads` states each problem as a trait, drives it and checks the result. `contenders` solves
//! the problems, one file for each style. `catalogue` pairs the two into cells, `harness` measures
//! them and `report` presents the figures.

mod catalogue;
mod contenders;
mod harness;
mod options;
mod report;
mod workloads;

use std::error::Error;
use std::process::{self, ExitCode};
use std::sync::Mutex;
use std::time::Instant;
use std::{env, panic};

use harness::cell::{Cell, Outcome};
use options::{Action, Options};
use report::terminal;

/// The sample in progress, for the message of a failure.
static RUNNING: Mutex<String> = Mutex::new(String::new());

fn main() -> ExitCode {
    // `cargo test --all-targets` runs this program too, but without the flag.
    if !env::args_os().any(|argument| argument == "--bench") {
        eprintln!("The benchmark runs under `cargo bench`, or with `--bench`.");
        return ExitCode::SUCCESS;
    }
    exit_on_panic();
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let options = Options::from_env()?;
    let mut cells = catalogue::cells();
    cells.retain(|cell| options.selects(&cell.name));
    for cell in &mut cells {
        cell.runs.retain(|(who, _)| options.contenders.contains(who) && who.is_available());
    }
    cells.retain(|cell| {
        !cell.runs.is_empty() && cell.loads.iter().any(|load| options.loads.contains(load))
    });
    if cells.is_empty() {
        return Err("no cell matches; `--list` names them all".into());
    }
    match options.action {
        Action::List => cells.iter().for_each(terminal::list),
        Action::Measure => drop(measure(&cells, &options)),
        Action::Report => {
            let page = report::Page::open()?;
            page.write(&measure(&cells, &options), &options)?;
        }
    }
    Ok(())
}

fn measure(cells: &[Cell], options: &Options) -> Vec<Outcome> {
    let mut plan = Vec::new();
    for &load in &options.loads {
        if load.is_available() {
            plan.extend(cells.iter().filter(|c| c.loads.contains(&load)).map(|cell| (load, cell)));
        } else {
            eprintln!("note: skipping `{}`, which needs Linux", load.name());
        }
    }

    let started = Instant::now();
    let mut outcomes = Vec::new();
    for &(load, cell) in &plan {
        let outcome = cell.measure(load, options.rounds, options.length, |who| {
            *RUNNING.lock().unwrap() = format!("{}, {}, {}", cell.name, load.name(), who.name());
        });
        if options.brief {
            terminal::line(&outcome);
        } else {
            terminal::table(&outcome, outcomes.len() + 1, plan.len(), started.elapsed());
        }
        outcomes.push(outcome);
    }
    terminal::targets(&outcomes);
    outcomes
}

/// A worker that fails a check would leave the others waiting for it for ever.
fn exit_on_panic() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        print(panic);
        if let Ok(running) = RUNNING.lock() {
            eprintln!("while measuring {running}");
        }
        process::exit(101);
    }));
}
