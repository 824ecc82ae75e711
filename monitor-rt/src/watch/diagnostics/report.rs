//! Putting waits into words.

use std::collections::HashMap;
use std::fmt;
use std::panic::Location;
use std::thread::Thread;
use std::time::Instant;

use super::holdings::Holding;
use crate::watch::facts::{Goal, Identity};

/// The wait of one thread or task.
#[derive(Clone, Debug)]
pub(super) struct Blocked {
    /// `None` for a task.
    pub(super) thread: Option<Thread>,
    pub(super) monitors: Vec<Identity>,
    pub(super) goal: Goal,
    /// The wait, the guard or the region.
    pub(super) at: &'static Location<'static>,
    pub(super) method: &'static str,
    pub(super) caller: &'static Location<'static>,
    pub(super) since: Instant,
    pub(super) holdings: Vec<Holding>,
}

impl Blocked {
    /// A wait runs guards and bodies only while it is inside, so this one holds those monitors.
    pub(super) fn nest_in(&mut self, outer: &Self) {
        for &monitor in &outer.monitors {
            if self.holdings.iter().all(|holding| holding.monitor != monitor) {
                self.holdings.push(Holding { monitor, method: outer.method, caller: outer.caller });
            }
        }
    }
}

/// The threads and tasks that were blocked at one moment, longest wait first.
///
/// Its `Display` gives each one's monitor, what it waits for, where and for how long, and the
/// monitors that it holds meanwhile. The text is for people, and may change between versions.
///
/// ```
/// println!("{}", monitor_rt::diagnostics::report());
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    waits: Vec<Blocked>,
    made: Instant,
}

impl Report {
    pub(super) fn new(mut waits: Vec<Blocked>) -> Self {
        waits.sort_by_key(|blocked| blocked.since);
        Self { waits, made: Instant::now() }
    }

    /// Whether no thread or task was blocked.
    ///
    /// ```
    /// let report = monitor_rt::diagnostics::report();
    /// if !report.is_empty() {
    ///     eprintln!("{report}");
    /// }
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.waits.is_empty()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tasks = self.waits.iter().filter(|blocked| blocked.thread.is_none()).count();
        let counts = [(self.waits.len() - tasks, "thread"), (tasks, "task")].into_iter();
        let counts: Vec<_> = counts
            .filter(|&(count, _)| count > 0)
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
            .collect();
        match self.waits.len() {
            0 => f.write_str("No thread is blocked in a monitor.")?,
            1 => write!(f, "{} is blocked:", counts[0])?,
            _ => write!(f, "{} are blocked:", counts.join(" and "))?,
        }
        let mut names = Names::default();
        for blocked in &self.waits {
            let (thread, waited) = (name(blocked), self.made - blocked.since);
            write!(f, "\n  {thread} has waited {waited:.1?} for {}", names.wait(blocked))?;
            for &Holding { monitor, method, caller } in &blocked.holdings {
                let monitor = names.monitor(monitor);
                write!(f, "\n    holding {monitor}, entered by `{method}` at {caller}")?;
            }
        }
        Ok(())
    }
}

/// Threads that each wait for a monitor that the next is inside.
pub(super) struct Cycle(Vec<Blocked>);

impl Cycle {
    pub(super) fn new(members: Vec<Blocked>) -> Self {
        Self(members)
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "deadlock: a cycle of {} threads wait for each other's monitors", self.0.len())?;
        let mut names = Names::default();
        for (blocked, next) in self.0.iter().zip(self.0.iter().cycle().skip(1)) {
            write!(f, "\n  {} waits for {}", name(blocked), names.wait(blocked))?;
            write!(f, "\n    but {} is inside", name(next))?;
        }
        f.write_str("\nnest monitors in one fixed order, or name them in one `region!(a, b do ..)`")
    }
}

fn name(blocked: &Blocked) -> String {
    let Some(thread) = &blocked.thread else { return "a task".to_owned() };
    thread.name().map_or_else(|| format!("{:?}", thread.id()), |name| format!("thread '{name}'"))
}

/// Numbers the monitors as they come up, to tell apart those of one type.
#[derive(Default)]
struct Names(HashMap<usize, usize>);

impl Names {
    fn monitor(&mut self, monitor: Identity) -> String {
        let next = self.0.len() + 1;
        format!("`{}` #{}", monitor.name, self.0.entry(monitor.address).or_insert(next))
    }

    /// Completes "waits for ...".
    fn wait(&mut self, blocked: &Blocked) -> String {
        let Blocked { goal, at, method, caller, .. } = blocked;
        let monitors: Vec<_> = blocked.monitors.iter().map(|&one| self.monitor(one)).collect();
        let link = if matches!(goal, Goal::Entry) { "to" } else { "in" };
        let call = if at == caller { String::new() } else { format!(", called at {caller}") };
        format!("{goal} {link} {}\n    at {at}, in `{method}`{call}", monitors.join(" and "))
    }
}
