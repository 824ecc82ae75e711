//! The command line, and the trials that it chooses.

use std::path::PathBuf;
use std::time::Duration;

use lexopt::prelude::{Long, Short, Value, ValueExt};

use crate::catalogue;
use crate::contenders::Contender;
use crate::harness::cell::{self, Cell, Trial};
use crate::harness::machine::Load;

const HELP: &str = "\
Usage: cargo bench -- [OPTIONS] [CELL]...

A CELL is the start of a name, in whole parts. A part can be * or several choices: `buffer/16`,
`buffer/*/32+32`, `exit/*/20,2000`, `buffer,batches`. With none, every cell runs.

  -c, --conditions LIST  Of idle, one-core, busy [default: all]
  -w, --who LIST         Contenders, as `--list` names them. `ours` is all of ours, and `peers`
                         is those that each cell's main ratio needs [default: all]
  -a, --all              Run each cell under each condition, not only under its usual ones
  -m, --millis N         Shortest sample; longer with many threads, and 200 beside busy ones
                         [default: 15]
  -r, --rounds N         Samples of each contender in each cell [default: 5]
  -v, --verbose          Show every figure of each cell
  -l, --list             Name the cells, their conditions and contenders, and run nothing
      --save FILE        Write every figure to a CSV file
      --baseline FILE    Compare each speed over the peers with that in a saved file
      --report           Write docs/performance.csv, the charts, and the figures in
                         docs/performance.md
";

#[derive(PartialEq)]
pub(crate) enum Action {
    Measure,
    Report,
    List,
}

pub(crate) struct Options {
    pub(crate) action: Action,
    pub(crate) length: Duration,
    pub(crate) rounds: usize,
    pub(crate) verbose: bool,
    pub(crate) save: Option<PathBuf>,
    pub(crate) baseline: Option<PathBuf>,
    patterns: Vec<String>,
    loads: Vec<Load>,
    who: Option<Who>,
    all: bool,
}

impl Options {
    pub(crate) fn from_env() -> Result<Self, lexopt::Error> {
        let mut options = Self {
            action: Action::Measure,
            length: Duration::from_millis(15),
            rounds: 5,
            verbose: false,
            save: None,
            baseline: None,
            patterns: Vec::new(),
            loads: Load::ALL.to_vec(),
            who: None,
            all: false,
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Short('c') | Long("conditions") => {
                    let list = parser.value()?.string()?;
                    let loads = list.split(',').map(|name| find(name, &Load::ALL, Load::name));
                    options.loads = loads.collect::<Result<_, _>>()?;
                }
                Short('w') | Long("who") => {
                    options.who = Some(Who::parse(&parser.value()?.string()?)?);
                }
                Short('a') | Long("all") => options.all = true,
                Short('m') | Long("millis") => {
                    options.length = Duration::from_millis(parser.value()?.parse()?);
                }
                Short('r') | Long("rounds") => options.rounds = parser.value()?.parse()?,
                Short('v') | Long("verbose") => options.verbose = true,
                Short('l') | Long("list") => options.action = Action::List,
                Long("save") => options.save = Some(parser.value()?.into()),
                Long("baseline") => options.baseline = Some(parser.value()?.into()),
                Long("report") => options.action = Action::Report,
                Short('h') | Long("help") => {
                    print!("{HELP}");
                    std::process::exit(0);
                }
                Long("bench") => {}
                Value(pattern) => options.patterns.push(pattern.string()?),
                _ => return Err(argument.unexpected()),
            }
        }
        if options.rounds == 0 || options.length.is_zero() {
            return Err("--rounds and --millis must be at least 1".into());
        }
        Ok(options)
    }

    /// What to measure, in order.
    pub(crate) fn plan<'a>(&self, cells: &'a [Cell]) -> Result<Vec<Trial<'a>>, String> {
        let names = |pattern: &String, cell: &Cell| cell::matches(pattern, &cell.name);
        if let Some(pattern) = self.patterns.iter().find(|p| !cells.iter().any(|c| names(p, c))) {
            return Err(format!("no cell matches `{pattern}`; `--list` names them all"));
        }
        let chosen = |cell: &&Cell| {
            self.patterns.is_empty() || self.patterns.iter().any(|pattern| names(pattern, cell))
        };
        let mut plan = Vec::new();
        for &load in &self.loads {
            if load.is_available() {
                plan.extend(cells.iter().filter(chosen).filter_map(|cell| self.trial(cell, load)));
            } else {
                eprintln!("note: skipping `{}`, which needs Linux", load.name());
            }
        }
        if plan.is_empty() {
            return Err(
                "no cell has those conditions and contenders; see `--list` and `--all`".into()
            );
        }
        Ok(plan)
    }

    fn trial<'a>(&self, cell: &'a Cell, load: Load) -> Option<Trial<'a>> {
        let suits = self.all || cell.loads.contains(&load);
        if !suits || self.who.as_ref().is_some_and(|who| !who.concerns(cell)) {
            return None;
        }
        let wanted = |contender| match &self.who {
            Some(who) => who.includes(contender, cell),
            None => catalogue::is_routine(contender, load),
        };
        let runs = cell.runs.iter().filter(|(who, _)| wanted(*who) && who.is_available());
        Some(Trial { cell, load, runs: runs.collect() }).filter(|trial| !trial.runs.is_empty())
    }
}

/// The contenders that were asked for.
#[derive(Default)]
struct Who {
    named: Vec<Contender>,
    peers: bool,
}

impl Who {
    fn parse(list: &str) -> Result<Self, String> {
        let mut who = Self::default();
        for name in list.split(',') {
            match name {
                "peers" => who.peers = true,
                "ours" => who.named.extend(Contender::OURS),
                _ => who.named.push(find(name, Contender::ALL, Contender::name)?),
            }
        }
        Ok(who)
    }

    fn includes(&self, contender: Contender, cell: &Cell) -> bool {
        self.named.contains(&contender)
            || (self.peers && cell.group.peers().members.contains(&contender))
    }

    /// If some of ours are named, a cell that has none of them is of no interest.
    fn concerns(&self, cell: &Cell) -> bool {
        !self.named.iter().any(|who| who.is_ours())
            || cell.runs.iter().any(|(who, _)| who.is_ours() && self.named.contains(who))
    }
}

/// The member of `all` that is called `wanted`.
fn find<T: Copy>(wanted: &str, all: &[T], name: fn(T) -> &'static str) -> Result<T, String> {
    all.iter().copied().find(|&choice| name(choice) == wanted).ok_or_else(|| {
        let names: Vec<_> = all.iter().copied().map(name).collect();
        format!("`{wanted}` is not one of {}", names.join(", "))
    })
}
