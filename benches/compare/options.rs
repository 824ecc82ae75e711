//! The command line.

use std::time::Duration;

use lexopt::prelude::{Long, Short, Value, ValueExt};

use crate::contenders::Contender;
use crate::harness::machine::Load;

const HELP: &str = "\
Usage: cargo bench -- [OPTIONS] [CELL]...

A CELL is the start of a name, in whole parts, where * is any part: `buffer/16`, `buffer/*/32+32`,
`sync/rwlock`. With none, every cell runs.

  -c, --conditions LIST  Of idle, one-core, busy [default: all]
  -w, --who LIST         Of std, parking_lot, posix, crossbeam, textbook, absl, nsync,
                         when, region, delegate, hoare, sync [default: all]
  -m, --millis N         Shortest sample; longer with many or busy threads [default: 15]
  -r, --rounds N         Samples of each contender in each cell [default: 5]
  -b, --brief            One line for each cell
  -l, --list             Name the cells and their contenders, and run nothing
      --report           Write the tables into docs/performance.md, and docs/performance.svg
";

pub(crate) enum Action {
    Measure,
    Report,
    List,
}

pub(crate) struct Options {
    pub(crate) action: Action,
    pub(crate) loads: Vec<Load>,
    pub(crate) contenders: Vec<Contender>,
    pub(crate) length: Duration,
    pub(crate) rounds: usize,
    pub(crate) brief: bool,
    patterns: Vec<String>,
}

impl Options {
    pub(crate) fn from_env() -> Result<Self, lexopt::Error> {
        let mut options = Self {
            action: Action::Measure,
            loads: Load::ALL.to_vec(),
            contenders: Contender::ALL.to_vec(),
            length: Duration::from_millis(15),
            rounds: 5,
            brief: false,
            patterns: Vec::new(),
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Short('c') | Long("conditions") => {
                    options.loads = choose(&parser.value()?.string()?, &Load::ALL, Load::name)?;
                }
                Short('w') | Long("who") => {
                    let list = parser.value()?.string()?;
                    options.contenders = choose(&list, &Contender::ALL, Contender::name)?;
                }
                Short('m') | Long("millis") => {
                    options.length = Duration::from_millis(parser.value()?.parse()?);
                }
                Short('r') | Long("rounds") => options.rounds = parser.value()?.parse()?,
                Short('b') | Long("brief") => options.brief = true,
                Short('l') | Long("list") => options.action = Action::List,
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

    pub(crate) fn selects(&self, cell: &str) -> bool {
        let matches = |pattern: &String| {
            let mut parts = cell.split('/');
            pattern
                .split_terminator('/')
                .all(|wanted| parts.next().is_some_and(|part| wanted == "*" || wanted == part))
        };
        self.patterns.is_empty() || self.patterns.iter().any(matches)
    }
}

/// The members of `all` that a comma-separated list names.
fn choose<T: Copy>(list: &str, all: &[T], name: fn(T) -> &'static str) -> Result<Vec<T>, String> {
    let find = |wanted| {
        all.iter().copied().find(|&choice| name(choice) == wanted).ok_or_else(|| {
            let names: Vec<_> = all.iter().copied().map(name).collect();
            format!("`{wanted}` is not one of {}", names.join(", "))
        })
    };
    list.split(',').map(find).collect()
}
