//! The cells whose workers are tasks.

use super::{Catalogue, IDLE, Runs};
use crate::contenders::Contender;
use crate::contenders::tasks::{channels, methods, notify, region, tokio_sync};
use crate::harness::cell::Group;
use crate::harness::tasks::Scheduler;
use crate::workloads::tasks::channel::{Echo, Stream, Trickle};
use crate::workloads::tasks::levels::Steps;
use crate::workloads::tasks::permits::Leases;

/// Every solution to a problem, given tokio's.
macro_rules! solutions {
    ($shape:ident, $problem:ident, $tokio:ty) => {
        runs!($shape;
            AsyncChannel: channels::AsyncChannel, Flume: channels::Flume,
            Tokio: $tokio, Notify: notify::$problem,
            Kanal: channels::Kanal, Crossfire: channels::Crossfire,
            When: methods::$problem, Region: region::$problem
        )
    };
}

pub(super) fn add(cells: &mut Catalogue) {
    for add in [channels_and_permits, levels] {
        for scheduler in Scheduler::ALL {
            add(cells, scheduler);
        }
    }
}

fn channels_and_permits(cells: &mut Catalogue, scheduler: Scheduler) {
    let mut add = |name: String, runs| {
        cells.add(Group::Async, format!("async/{}/{name}", scheduler.name()), IDLE, runs);
    };
    let shape = Echo { scheduler };
    add("uncontended".into(), solutions!(shape, Buffer, tokio_sync::Mpsc));

    let mut stream = |from_threads, capacity, (producers, consumers)| {
        let shape = Stream { scheduler, capacity, producers, consumers, from_threads };
        let kind = if from_threads { "from-threads" } else { "buffer" };
        let name = format!("{kind}/{capacity}/{producers}+{consumers}");
        add(name, solutions!(shape, Buffer, tokio_sync::Mpsc));
    };
    for capacity in [1, 64] {
        for tasks in [(1, 1), (8, 8), (500, 500), (1000, 1)] {
            stream(false, capacity, tasks);
        }
    }
    stream(false, 1024, (1, 1));
    stream(false, 1024, (8, 8));
    stream(true, 1, (1, 1));
    stream(true, 64, (1, 1));
    stream(true, 64, (4, 100));

    let shape = Trickle { scheduler, takers: 1000 };
    add("idle-takers/1000".into(), solutions!(shape, Buffer, tokio_sync::Mpsc));

    for (permits, tasks) in [(3, 16), (10, 1000)] {
        let shape = Leases { scheduler, permits, tasks };
        let runs = solutions!(shape, Semaphore, tokio::sync::Semaphore);
        add(format!("semaphore/{permits}/{tasks}"), runs);
    }
}

fn levels(cells: &mut Catalogue, scheduler: Scheduler) {
    for tasks in [1000, 2000, 100_000] {
        let shape = Steps { scheduler, tasks };
        let runs = runs!(shape;
            Watch: tokio_sync::Watch, OrderedMap: tokio_sync::OrderedMap,
            When: methods::Level, Region: region::Level
        );
        cells.add(Group::Levels, format!("levels/{}/{tasks}", scheduler.name()), IDLE, runs);
    }
}
