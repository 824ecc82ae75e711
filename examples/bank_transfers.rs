//! Transfers between bank accounts, which show a region over several variables.
//!
//! With a mutex for each account, a transfer from A to B can deadlock with one from B to A, and
//! there is no simple way to wait for funds. A region takes its variables in any order, and holds
//! none of them while it waits.

use std::thread;
use std::time::Duration;

use monitor_rt::{Shared, region};

type Account = Shared<u64>;

/// Waits for the funds.
fn transfer(from: &Account, to: &Account, amount: u64) {
    region!(from, to when *from >= amount do {
        *from -= amount;
        *to += amount;
    });
}

/// Waits for the funds as long as `patience` allows, and says whether they came.
fn transfer_within(from: &Account, to: &Account, amount: u64, patience: Duration) -> bool {
    region!(from, to when *from >= amount within patience do {
        *from -= amount;
        *to += amount;
        true
    } else {
        false
    })
}

/// The balances at one instant, so that no money is in transit.
fn balances([a, b, c]: &[Account; 3]) -> [u64; 3] {
    region!(a, b, c do [*a, *b, *c])
}

fn main() {
    const TOTAL: u64 = 100;
    const ROUND_TRIPS: usize = 1_000;
    let accounts = &[TOTAL, 0, 0].map(Account::new);
    let [a, b, c] = accounts;
    println!("{:?} at first.", balances(accounts));

    assert!(!transfer_within(b, c, 30, Duration::from_millis(20)));
    println!("{:?} after B gave up on paying C 30.", balances(accounts));

    thread::scope(|s| {
        s.spawn(|| transfer(b, c, 30));
        transfer(a, b, 70);
    });
    assert_eq!(balances(accounts), [30, 40, 30]);
    println!("{:?} after B paid C 30, out of 70 from A.", balances(accounts));

    // Each pair of accounts is named in both orders at once. Every account can cover the two clerks
    // that start from it, so none is stranded.
    let routes = [(a, b), (b, a), (b, c), (c, b), (c, a), (a, c)];
    thread::scope(|s| {
        for (from, to) in routes {
            s.spawn(move || {
                for _ in 0..ROUND_TRIPS {
                    transfer(from, to, 15);
                    let total: u64 = balances(accounts).iter().sum();
                    assert_eq!(total, TOTAL, "money appeared or vanished");
                    transfer(to, from, 15);
                }
            });
        }
    });
    assert_eq!(balances(accounts), [30, 40, 30]);
    let audits = routes.len() * ROUND_TRIPS;
    println!("{:?} after {} crossing transfers.", balances(accounts), 2 * audits);
    println!("Meanwhile {audits} audits each found {TOTAL} in all.");
}

#[cfg(test)]
#[path = "../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
