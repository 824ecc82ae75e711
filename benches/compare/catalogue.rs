//! Every cell: which shapes of each workload run, and with which contenders.

use std::time::Duration;

use monitor_rt::sync;

use crate::contenders::locks::{Ours, ParkingLot, Std};
use crate::contenders::methods::{delegate, when};
use crate::contenders::{Contender, channel, condvar, hoare, region, semaphore};
#[cfg(target_os = "linux")]
use crate::contenders::{cpp, posix, textbook};
use crate::harness::cell::{Cell, Group, Run};
use crate::harness::machine::Load;
use crate::workloads::buffer::{Batches, Items, Outside};
use crate::workloads::counter::Increments;
use crate::workloads::gate::Visits;
use crate::workloads::permits::Permits;
use crate::workloads::philosophers::Meals;
use crate::workloads::readers_writers::Accesses;
use crate::workloads::round_robin::Laps;

type Runs = Vec<(Contender, Run)>;

/// Pairs a shape with the solutions listed, of which those after `linux` exist only there.
macro_rules! runs {
    ($shape:ident; $($who:ident: $solution:ty),* $(; linux $($linux:tt)*)?) => {{
        let runs: Runs =
            vec![$((Contender::$who, Box::new(move |length| $shape.run::<$solution>(length)))),*];
        $(
            #[cfg(target_os = "linux")]
            let runs = join([runs, runs!($shape; $($linux)*)]);
        )?
        runs
    }};
}

/// The styles with guards, and their peers.
macro_rules! guarded {
    ($shape:ident, $problem:ident) => {
        runs!($shape;
            When: when::$problem, Region: region::$problem, Delegate: delegate::$problem,
            Std: condvar::$problem<Std>, ParkingLot: condvar::$problem<ParkingLot>;
            linux Absl: cpp::$problem<{ cpp::ABSL }>, Nsync: cpp::$problem<{ cpp::NSYNC }>
        )
    };
}

/// Every style of monitor.
macro_rules! monitors {
    ($shape:ident, $problem:ident) => {
        join([
            guarded!($shape, $problem),
            runs!($shape; Hoare: hoare::$problem; linux Textbook: textbook::$problem),
        ])
    };
}

/// Each library's mutex and condvar.
macro_rules! condvars {
    ($shape:ident, $problem:ident) => {
        runs!($shape;
            Std: condvar::$problem<Std>, ParkingLot: condvar::$problem<ParkingLot>,
            Sync: condvar::$problem<Ours>; linux Posix: condvar::$problem<posix::Posix>
        )
    };
}

/// Each library's semaphore, in the solution that `$solution` makes of it.
macro_rules! semaphores {
    ($shape:ident, $($solution:ident)::+) => {
        runs!($shape;
            Std: $($solution)::+<condvar::Semaphore<Std>>,
            ParkingLot: $($solution)::+<condvar::Semaphore<ParkingLot>>,
            Sync: $($solution)::+<sync::Semaphore>; linux Posix: $($solution)::+<posix::Semaphore>
        )
    };
}

fn join<const N: usize>(lists: [Runs; N]) -> Runs {
    lists.into_iter().flatten().collect()
}

fn cell(group: Group, name: impl Into<String>, mut runs: Runs) -> Cell {
    runs.sort_by_key(|&(contender, _)| contender as usize);
    Cell { name: name.into(), group, loads: &Load::ALL, runs }
}

fn idle_only(cell: Cell) -> Cell {
    Cell { loads: &[Load::Idle], ..cell }
}

/// The last part of a name: whether the threads also compute.
fn effort(work: bool) -> &'static str {
    if work { "work" } else { "bare" }
}

fn pairs(capacity: usize, pairs: usize, work: bool) -> (String, Items) {
    let outside = if work { Outside::Work } else { Outside::Nothing };
    let name = format!("buffer/{capacity}/{pairs}+{pairs}/{}", effort(work));
    (name, Items { capacity, producers: pairs, consumers: pairs, outside })
}

pub(crate) fn cells() -> Vec<Cell> {
    let mut cells = Vec::new();
    for add in [entry, blocking, long_waits, exits, mutex, condvar, semaphore, rwlock] {
        add(&mut cells);
    }
    cells
}

fn entry(cells: &mut Vec<Cell>) {
    let counter = |name: &str, threads, each| {
        let shape = Increments { threads, work_outside: false, each };
        cell(Group::Entry, name, guarded!(shape, Counter))
    };
    cells.push(idle_only(counter("uncontended", 1, None)));
    cells.push(idle_only(counter("counter/20-million", 2, Some(10_000_000))));
    cells.push(counter("counter/2", 2, None));
    cells.push(counter("counter/8", 8, None));
}

fn blocking(cells: &mut Vec<Cell>) {
    let mut add = |name, runs| cells.push(cell(Group::Blocking, name, runs));
    for capacity in [1, 16, 1024] {
        for threads in [1, 4, 32] {
            for work in [false, true] {
                let (name, shape) = pairs(capacity, threads, work);
                add(
                    name,
                    join([monitors!(shape, Buffer), runs!(shape; Crossbeam: channel::Buffer)]),
                );
            }
        }
    }
    for threads in [2, 8, 64, 256] {
        let shape = Laps { threads };
        add(format!("round-robin/{threads}"), monitors!(shape, RoundRobin));
    }
    for pairs in [4, 32] {
        let shape = Batches { pairs };
        add(format!("batches/{pairs}+{pairs}"), monitors!(shape, Buffer));
    }
    for seats in [5, 64] {
        let shape = Meals { seats };
        add(format!("philosophers/{seats}"), monitors!(shape, Table));
    }
    for threads in [8, 64] {
        let shape = Accesses { threads, percent_writes: 10, work_inside: true };
        add(format!("readers-writers/{threads}"), monitors!(shape, Library));
    }
}

fn long_waits(cells: &mut Vec<Cell>) {
    for (millis, consumers) in [(1, 1), (1, 8), (5, 1)] {
        let outside = Outside::Pause(Duration::from_millis(millis));
        let shape = Items { capacity: 16, producers: 1, consumers, outside };
        let runs = join([monitors!(shape, Buffer), runs!(shape; Sync: condvar::Buffer<Ours>)]);
        let name = format!("long-waits/{millis}ms/1+{consumers}");
        cells.push(idle_only(cell(Group::LongWaits, name, runs)));
    }
}

fn exits(cells: &mut Vec<Cell>) {
    for (guards, counts) in [("same", &[1, 1000][..]), ("distinct", &[1, 10, 100, 1000])] {
        for &waiters in counts {
            let shape = Visits { waiters, distinct: guards == "distinct" };
            let name = format!("exit/{guards}/{waiters}");
            cells.push(idle_only(cell(Group::Exit, name, guarded!(shape, Gate))));
        }
    }
}

fn mutex(cells: &mut Vec<Cell>) {
    for (threads, work_outside) in [(1, false), (2, false), (8, false), (8, true), (64, true)] {
        let shape = Increments { threads, work_outside, each: None };
        let name = format!("sync/mutex/{threads}/{}", effort(work_outside));
        cells.push(cell(Group::Sync, name, condvars!(shape, Counter)));
    }
}

fn condvar(cells: &mut Vec<Cell>) {
    let mut add = |name, runs| cells.push(cell(Group::Sync, format!("sync/condvar/{name}"), runs));
    for (name, shape) in [pairs(1, 1, false), pairs(16, 4, true), pairs(1024, 32, false)] {
        add(name, condvars!(shape, Buffer));
    }
    let shape = Laps { threads: 8 };
    add("round-robin/8".into(), condvars!(shape, RoundRobin));
    let shape = Batches { pairs: 4 };
    add("batches/4+4".into(), condvars!(shape, Buffer));
}

fn semaphore(cells: &mut Vec<Cell>) {
    type Itself<S> = S;
    let mut add =
        |name, runs| cells.push(cell(Group::Sync, format!("sync/semaphore/{name}"), runs));
    for threads in [1, 8] {
        let shape = Increments { threads, work_outside: false, each: None };
        add(format!("counter/{threads}"), semaphores!(shape, semaphore::Counter));
    }
    let shape = Permits { permits: 3, threads: 16 };
    add("3-permits/16".into(), semaphores!(shape, Itself));
    let (name, shape) = pairs(16, 4, false);
    add(name, semaphores!(shape, semaphore::Buffer));
    let shape = Laps { threads: 2 };
    add("round-robin/2".into(), semaphores!(shape, semaphore::RoundRobin));
}

fn rwlock(cells: &mut Vec<Cell>) {
    let shapes = [(1, 0, false), (1, 100, false), (8, 0, false), (8, 10, true), (8, 50, false)];
    for (threads, percent_writes, work_inside) in shapes {
        let shape = Accesses { threads, percent_writes, work_inside };
        let runs = runs!(shape;
            Std: std::sync::RwLock<()>, ParkingLot: parking_lot::RwLock<()>, Sync: sync::RwLock<()>;
            linux Posix: posix::RwLock
        );
        let name =
            format!("sync/rwlock/{threads}/{percent_writes}%-writes/{}", effort(work_inside));
        cells.push(cell(Group::Sync, name, runs));
    }
}
