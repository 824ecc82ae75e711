//! A write-ahead log with group commit, which shows a keyed guard and `outside!`.

mod log;

use std::fs::{self, File};
use std::path::Path;
use std::{env, io, process, thread};

use futures::FutureExt;
use futures::executor::block_on;
use futures::future::join_all;
use log::Log;

fn main() {
    let path = env::temp_dir().join(format!("monitor-rt-example-{}.log", process::id()));
    File::create_new(&path).unwrap();
    threads_commit(&path);
    one_sync_serves_many_tasks(&path);
    a_failed_write_reaches_its_waiters(&path);
    fs::remove_file(path).unwrap();
}

fn threads_commit(path: &Path) {
    const CLIENTS: usize = 16;
    const RECORDS_EACH: usize = 10;
    let log = &Log::default();
    let file = File::create(path).unwrap();
    let client = |client: usize| {
        for number in 0..RECORDS_EACH {
            let record = format!("client {client}, record {number}\n");
            let position = log.append(record.as_bytes()).unwrap();
            log.commit(position).unwrap();
            assert!(fs::read(path).unwrap()[..position].ends_with(record.as_bytes()));
        }
    };
    let batches = thread::scope(|s| {
        let writer = s.spawn(|| log.write_to(file));
        let clients: [_; CLIENTS] = std::array::from_fn(|n| s.spawn(move || client(n)));
        let outcomes = clients.map(thread::ScopedJoinHandle::join);
        log.close();
        assert!(outcomes.iter().all(Result::is_ok));
        writer.join().unwrap().unwrap()
    });
    let records = fs::read_to_string(path).unwrap().lines().count();
    assert_eq!(records, CLIENTS * RECORDS_EACH);
    assert!(log.append(b"too late\n").is_err());
    println!("{CLIENTS} threads committed {records} records with {batches} syncs.");
}

fn one_sync_serves_many_tasks(path: &Path) {
    const TASKS: usize = 10_000;
    let (commits, batches) = commit_together(TASKS, File::create(path).unwrap());
    assert!(commits.iter().all(Result::is_ok));
    assert_eq!(batches.unwrap(), 1);
    assert_eq!(fs::read_to_string(path).unwrap().lines().count(), TASKS);
    println!("{TASKS} tasks, each waiting for its own position, shared one sync.");
}

fn a_failed_write_reaches_its_waiters(path: &Path) {
    const TASKS: usize = 3;
    let read_only = File::open(path).unwrap();
    let (commits, batches) = commit_together(TASKS, read_only);
    assert!(commits.iter().all(Result::is_err));
    println!("{TASKS} tasks were told of a failed write: {}.", batches.unwrap_err());
}

/// Starts the writer once every task is waiting. Returns their results, and the writer's.
fn commit_together(tasks: usize, file: File) -> (Vec<io::Result<()>>, io::Result<usize>) {
    let log = Log::default();
    let commit = |task| log.commit_async(log.append(format!("task {task}\n").as_bytes()).unwrap());
    let mut commits = join_all((0..tasks).map(commit));
    assert!((&mut commits).now_or_never().is_none(), "nothing is durable yet");
    log.close();
    thread::scope(|s| {
        let writer = s.spawn(|| log.write_to(file));
        (block_on(commits), writer.join().unwrap())
    })
}

#[cfg(test)]
#[path = "../../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
