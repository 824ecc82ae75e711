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

use harness::cell::Trial;
use harness::outcome::Outcome;
use options::{Action, Options};
use report::csv::{self, Baseline};
use report::page::Page;
use report::terminal::{self, Table};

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
    let cells = catalogue::cells();
    let plan = options.plan(&cells)?;
    if options.action == Action::List {
        terminal::list(&cells, &plan);
        return Ok(());
    }

    // Files are checked at once, rather than after minutes of measuring.
    let baseline = options.baseline.as_deref().map(Baseline::read).transpose()?.unwrap_or_default();
    let page = (options.action == Action::Report).then(Page::open).transpose()?;
    if let Some(path) = &options.save {
        csv::check_writable(path)?;
    }

    let started = Instant::now();
    let outcomes = measure(&plan, &options, &baseline);
    terminal::targets(&outcomes, &baseline);
    println!("\nMeasured for {} s.", started.elapsed().as_secs());
    if let Some(path) = &options.save {
        csv::write(path, &outcomes)?;
    }
    if let Some(page) = page {
        page.write(&outcomes, &options)?;
    }
    Ok(())
}

fn measure(plan: &[Trial], options: &Options, baseline: &Baseline) -> Vec<Outcome> {
    terminal::legend();
    let mut outcomes = Vec::new();
    for trials in plan.chunk_by(|a, b| a.load == b.load && a.cell.group == b.cell.group) {
        let table = Table::begin(trials, options.verbose, baseline);
        for trial in trials {
            let outcome = trial.measure(options.rounds, options.length, |who| {
                let (cell, load) = (&trial.cell.name, trial.load.name());
                *RUNNING.lock().unwrap() = format!("{cell}, {load}, {}", who.name());
            });
            table.add(&outcome);
            outcomes.push(outcome);
        }
    }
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
