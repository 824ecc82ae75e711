//! A connection pool with RAII handles and a timeout. `pool.rs` stands alone, and can be copied.

mod pool;
mod server;

use std::panic::{self, AssertUnwindSafe};
use std::thread;
use std::time::Duration;

use pool::{Error, Handle, Pool};
use server::{Fault, Refused, Server};

const NO_LIMIT: Option<Duration> = None;

fn main() {
    many_clients_share_a_few_connections();
    a_full_pool_times_out();
    a_slow_connect_holds_nobody_up();
    a_failed_connect_frees_its_slot();
    bad_connections_are_replaced();
}

fn many_clients_share_a_few_connections() {
    const CAPACITY: usize = 3;
    const CLIENTS: usize = 12;
    let server = Server::default();
    let pool = Pool::new(&server, CAPACITY);
    thread::scope(|s| {
        for _ in 0..CLIENTS {
            s.spawn(|| {
                for _ in 0..100 {
                    let _connection = pool.get(NO_LIMIT).unwrap();
                    thread::yield_now();
                }
            });
        }
    });
    drop(pool);
    let counts = server.counts();
    assert!(counts.opened <= CAPACITY);
    assert_eq!(counts.open, 0);
    println!("{CLIENTS} clients shared {} connections, closed with the pool.", counts.opened);
}

fn a_full_pool_times_out() {
    let server = Server::default();
    let pool = Pool::new(&server, 1);
    let limit = Duration::from_millis(20);
    let held = pool.get(limit).unwrap();
    assert_eq!(pool.get(limit).err(), Some(Error::TimedOut));
    drop(held);
    assert!(pool.get(limit).is_ok());
    println!("With every connection on loan, a client gave up after {limit:?}.");
}

fn a_slow_connect_holds_nobody_up() {
    let server = Server::default();
    let pool = Pool::new(&server, 2);
    server.spoil_next_connect(Fault::Stall);
    thread::scope(|s| {
        s.spawn(|| pool.get(NO_LIMIT).unwrap());
        server.await_stall();
        assert!(pool.get(Duration::ZERO).is_ok());
        server.resume();
    });
    println!("One client was served while another was still connecting.");
}

fn a_failed_connect_frees_its_slot() {
    let server = Server::default();
    let pool = Pool::new(&server, 1);
    server.spoil_next_connect(Fault::Refuse);
    assert_eq!(pool.get(Duration::ZERO).err(), Some(Error::Connect(Refused)));
    server.spoil_next_connect(Fault::Panic);
    assert!(panic::catch_unwind(AssertUnwindSafe(|| pool.get(Duration::ZERO))).is_err());
    assert!(pool.get(Duration::ZERO).is_ok());
    println!("A connect that failed, and one that panicked, each gave the only slot back.");
}

fn bad_connections_are_replaced() {
    let server = Server::default();
    let pool = Pool::new(&server, 1);
    let get = || pool.get(Duration::ZERO).unwrap();

    get().broken = true;
    assert!(!get().broken);
    Handle::discard(get());
    let client = AssertUnwindSafe(|| {
        let _connection = get();
        server::crash();
    });
    assert!(panic::catch_unwind(client).is_err());
    drop(get());

    let counts = server.counts();
    assert_eq!((counts.opened, counts.most_open), (4, 1));
    println!("A dead connection, a discarded one and one whose client panicked were replaced.");
}

#[cfg(test)]
#[path = "../../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
