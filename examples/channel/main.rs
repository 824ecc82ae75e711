//! A channel with blocking, trying, timed and async calls at both ends, from one body for each end.
//! Here two of them join tokio's tasks to worker threads.

mod channel;

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use channel::{Channel, Closed};
use monitor_rt::NotReady;
use tokio::task::{self, JoinSet};

const CLIENTS: u64 = 20;
const JOBS_EACH: u64 = 100;
const WORKERS: usize = 3;

#[tokio::main]
async fn main() {
    giving_up().await;
    tasks_and_threads().await;
}

/// A service would keep the `within` calls to its threads, since they block.
async fn giving_up() {
    let limit = Duration::from_millis(5);
    let channel = Channel::new(1);
    assert_eq!(channel.try_recv(), Err(NotReady(())));
    assert_eq!(channel.recv_within(limit), Err(NotReady(())));
    assert!(tokio::time::timeout(limit, channel.recv_async()).await.is_err());
    println!("Three ways of receiving gave up on an empty channel.");

    assert_eq!(channel.try_send('a'), Ok(Ok(())));
    assert_eq!(channel.try_send('b'), Err(NotReady('b')));
    assert_eq!(channel.send_within('c', limit), Err(NotReady('c')));
    assert!(tokio::time::timeout(limit, channel.send_async('d')).await.is_err());
    println!("Three ways of sending gave up on a full one.");

    channel.close();
    assert_eq!(channel.send('e'), Err(Closed('e')));
    assert_eq!([channel.recv(), channel.recv()], [Some('a'), None]);
    println!("Once closed, it took nothing more, and delivered the one item that it held.");
}

/// Tasks send numbers, threads square them, and a task collects the squares.
async fn tasks_and_threads() {
    let (jobs, results) = (Arc::new(Channel::new(4)), Arc::new(Channel::new(4)));

    let workers: [_; WORKERS] = std::array::from_fn(|_| {
        let (jobs, results) = (Arc::clone(&jobs), Arc::clone(&results));
        thread::spawn(move || {
            while let Some(n) = jobs.recv() {
                results.send(n * n).unwrap();
            }
        })
    });

    let collector = tokio::spawn({
        let results = Arc::clone(&results);
        async move {
            let mut squares = Vec::new();
            while let Some(square) = results.recv_async().await {
                squares.push(square);
            }
            squares
        }
    });

    let mut clients = JoinSet::new();
    for client in 0..CLIENTS {
        let jobs = Arc::clone(&jobs);
        clients.spawn(async move {
            for n in client * JOBS_EACH..(client + 1) * JOBS_EACH {
                jobs.send_async(n).await.unwrap();
            }
        });
    }

    clients.join_all().await;
    jobs.close();
    task::spawn_blocking(|| workers.map(|worker| worker.join().unwrap())).await.unwrap();
    results.close();

    let mut squares = collector.await.unwrap();
    squares.sort_unstable();
    assert!(squares.iter().copied().eq((0..CLIENTS * JOBS_EACH).map(|n| n * n)));
    println!("{WORKERS} threads did {} jobs for {CLIENTS} tasks, each once.", squares.len());
}

#[cfg(test)]
#[path = "../../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
