//! The cells whose workers are threads.

use std::time::Duration;

use monitor_rt::sync;

use super::{Catalogue, IDLE, NOT_BUSY, Runs, join, loads};
use crate::contenders::locks::{Ours, ParkingLot, Std};
use crate::contenders::methods::{delegate, when};
use crate::contenders::{Contender, channel, condvar, hoare, ordered, region, semaphore, unkeyed};
#[cfg(target_os = "linux")]
use crate::contenders::{cpp, posix, textbook};
use crate::harness::cell::Group;
use crate::workloads::buffer::{Batches, Items, Outside};
use crate::workloads::counter::Increments;
use crate::workloads::gate::{Calls, Guard};
use crate::workloads::paced::{Jobs, Producer};
use crate::workloads::permits::Permits;
use crate::workloads::philosophers::Meals;
use crate::workloads::readers_writers::Accesses;
use crate::workloads::round_robin::Laps;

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

/// Every style of monitor, and our own mutex and condvar.
macro_rules! monitors {
    ($shape:ident, $problem:ident) => {
        join([
            guarded!($shape, $problem),
            runs!($shape;
                Hoare: hoare::plain::$problem, HoareDelegate: hoare::delegate::$problem,
                Sync: condvar::$problem<Ours>;
                linux Textbook: textbook::$problem
            ),
        ])
    };
}

/// The same, and the peers that grant in order as conditions do.
macro_rules! granting {
    ($shape:ident, $problem:ident) => {
        join([
            monitors!($shape, $problem),
            runs!($shape;
                StdOrdered: ordered::$problem<Std>, ParkingLotOrdered: ordered::$problem<ParkingLot>
            ),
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

/// The last part of a name: whether the threads also compute.
fn effort(work: bool) -> &'static str {
    if work { "work" } else { "bare" }
}

fn pairs(capacity: usize, pairs: usize, work: bool) -> (String, Items) {
    let outside = if work { Outside::Work } else { Outside::Nothing };
    let name = format!("buffer/{capacity}/{pairs}+{pairs}/{}", effort(work));
    (name, Items { capacity, producers: pairs, consumers: pairs, outside })
}

pub(super) fn add(cells: &mut Catalogue) {
    for add in [entry, blocking, long_waits, paced, exits, mutex, condvar, semaphore, rwlock] {
        add(cells);
    }
}

fn entry(cells: &mut Catalogue) {
    let mut add = |name: &str, threads, each, loads| {
        let shape = Increments { threads, work_outside: false, each };
        cells.add(Group::Entry, name.into(), loads, guarded!(shape, Counter));
    };
    add("uncontended", 1, None, IDLE);
    add("counter/20-million", 2, Some(10_000_000), IDLE);
    add("counter/2", 2, None, NOT_BUSY);
    add("counter/8", 8, None, loads(true));
}

fn blocking(cells: &mut Catalogue) {
    let mut add = |name, busy, runs| cells.add(Group::Blocking, name, loads(busy), runs);
    for (row, capacity) in [1, 16, 1024].into_iter().enumerate() {
        for (column, threads) in [1, 4, 32].into_iter().enumerate() {
            for work in [false, true] {
                let (name, shape) = pairs(capacity, threads, work);
                let runs = [monitors!(shape, Buffer), runs!(shape; Crossbeam: channel::Buffer)];
                // Every size runs beside busy threads once, with and without work alternately.
                add(name, work == (row + column).is_multiple_of(2), join(runs));
            }
        }
    }
    for pairs in [4, 32] {
        let shape = Batches { pairs };
        add(format!("batches/{pairs}+{pairs}"), pairs == 4, monitors!(shape, Buffer));
    }
    for threads in [2, 8, 64, 256] {
        let shape = Laps { threads };
        add(format!("round-robin/{threads}"), threads == 8, monitors!(shape, RoundRobin));
    }
    for seats in [5, 64] {
        let shape = Meals { seats };
        add(format!("philosophers/{seats}"), seats == 5, granting!(shape, Table));
    }
    for threads in [8, 64] {
        let shape = Accesses { threads, percent_writes: 10, work_inside: true };
        add(format!("readers-writers/{threads}"), threads == 8, granting!(shape, Library));
    }
}

fn long_waits(cells: &mut Catalogue) {
    for (millis, consumers) in [(1, 1), (1, 8), (5, 1)] {
        let outside = Outside::Pause(Duration::from_millis(millis));
        let shape = Items { capacity: 16, producers: 1, consumers, outside };
        let name = format!("long-waits/{millis}ms/1+{consumers}");
        cells.add(Group::LongWaits, name, IDLE, monitors!(shape, Buffer));
    }
}

fn paced(cells: &mut Catalogue) {
    for (between, producer) in [("computes", Producer::Computes), ("sleeps", Producer::Sleeps)] {
        for workers in [1, 8] {
            for micros in [25, 50, 70, 100, 200, 500, 2000] {
                let shape = Jobs { interval: Duration::from_micros(micros), workers, producer };
                let runs = runs!(shape;
                    Std: condvar::Buffer<Std>, ParkingLot: condvar::Buffer<ParkingLot>,
                    When: when::Buffer, Region: region::Buffer, Delegate: delegate::Buffer,
                    Sync: condvar::Buffer<Ours>
                );
                let name = format!("paced/{micros}us/{workers}/{between}");
                cells.add(Group::Paced, name, IDLE, runs);
            }
        }
    }
}

fn exits(cells: &mut Catalogue) {
    let mut add = |name, runs| cells.add(Group::Exit, name, IDLE, runs);
    for waiters in [1, 1000] {
        let shape = Calls { waiters, guard: Guard::Same };
        add(format!("exit/same/{waiters}"), guarded!(shape, Gate));
    }
    for (kind, guard) in [("threshold", Guard::Threshold), ("equality", Guard::Equality)] {
        for waiters in [1, 2, 20, 2000] {
            let shape = Calls { waiters, guard };
            let runs = join([guarded!(shape, Gate), runs!(shape; Unkeyed: unkeyed::Gate)]);
            add(format!("exit/{kind}/{waiters}"), runs);
        }
    }
}

fn mutex(cells: &mut Catalogue) {
    for (threads, work_outside) in [(1, false), (2, false), (8, false), (8, true), (64, true)] {
        let shape = Increments { threads, work_outside, each: None };
        let name = format!("sync/mutex/{threads}/{}", effort(work_outside));
        let loads = loads(threads == 8 && !work_outside);
        cells.add(Group::Sync, name, loads, condvars!(shape, Counter));
    }
}

/// The blocking cells have our condvar too. These add POSIX's as a peer.
fn condvar(cells: &mut Catalogue) {
    let mut add =
        |name, runs| cells.add(Group::Sync, format!("sync/condvar/{name}"), NOT_BUSY, runs);
    for (name, shape) in [pairs(1, 1, false), pairs(16, 4, true), pairs(1024, 32, false)] {
        add(name, condvars!(shape, Buffer));
    }
    let shape = Laps { threads: 8 };
    add("round-robin/8".into(), condvars!(shape, RoundRobin));
    let shape = Batches { pairs: 4 };
    add("batches/4+4".into(), condvars!(shape, Buffer));
}

fn semaphore(cells: &mut Catalogue) {
    type Itself<S> = S;
    let mut add = |name, busy, runs| {
        cells.add(Group::Sync, format!("sync/semaphore/{name}"), loads(busy), runs);
    };
    for threads in [1, 8] {
        let shape = Increments { threads, work_outside: false, each: None };
        add(format!("counter/{threads}"), false, semaphores!(shape, semaphore::Counter));
    }
    let shape = Permits { permits: 3, threads: 16 };
    add("3-permits/16".into(), true, semaphores!(shape, Itself));
    let (name, shape) = pairs(16, 4, false);
    add(name, false, semaphores!(shape, semaphore::Buffer));
    let shape = Laps { threads: 2 };
    add("round-robin/2".into(), false, semaphores!(shape, semaphore::RoundRobin));
}

fn rwlock(cells: &mut Catalogue) {
    let shapes = [(1, 0, false), (1, 100, false), (8, 0, false), (8, 10, true), (8, 50, false)];
    for (threads, percent_writes, work_inside) in shapes {
        let shape = Accesses { threads, percent_writes, work_inside };
        let runs = runs!(shape;
            Std: std::sync::RwLock<()>, ParkingLot: parking_lot::RwLock<()>, Sync: sync::RwLock<()>;
            linux Posix: posix::RwLock
        );
        let name =
            format!("sync/rwlock/{threads}/{percent_writes}%-writes/{}", effort(work_inside));
        cells.add(Group::Sync, name, loads(work_inside), runs);
    }
}
