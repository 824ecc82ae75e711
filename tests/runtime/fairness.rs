//! Bounded waiting, against a thread that takes the resource straight back.
//!
//! The sleeps here are the bound itself: a sleep is never shorter than it was asked to be.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use monitor_rt::{Shared, region};

use crate::probe::Probe;
use crate::support::watchdog;

pub(crate) const OVERDUE: Duration = Duration::from_millis(2);

#[test]
fn an_overdue_waiter_gets_the_resource_before_its_giver_can_take_it_back() {
    watchdog(|| {
        for _ in 0..30 {
            let (free, probe) = (Shared::new(false), Probe::default());
            thread::scope(|s| {
                s.spawn(|| {
                    let probe = probe.adopt();
                    region!(free when probe.sees(*free) do *free = false);
                });
                probe.await_in_line(|| region!(free do ()));
                thread::sleep(OVERDUE);
                region!(free do *free = true);
                assert!(!region!(free do *free), "the waiter was overtaken");
            });
        }
    });
}

#[test]
fn so_does_a_waiter_for_two_variables() {
    watchdog(|| {
        for _ in 0..30 {
            let (a, b, probe) = (Shared::new(false), Shared::new(false), Probe::default());
            thread::scope(|s| {
                s.spawn(|| {
                    let probe = probe.adopt();
                    region!(a, b when probe.sees(*a && *b) do (*a, *b) = (false, false));
                });
                probe.await_in_line(|| region!(a do ()));
                thread::sleep(OVERDUE);
                region!(b, a do (*a, *b) = (true, true));
                assert!(!region!(b, a do *a || *b), "the waiter was overtaken");
            });
        }
    });
}

#[test]
fn a_large_request_is_not_starved_by_a_thread_that_keeps_taking_a_little() {
    watchdog(|| {
        let (units, done) = (Shared::new(4), AtomicBool::new(false));
        thread::scope(|s| {
            s.spawn(|| {
                while !done.load(SeqCst) {
                    region!(units when *units >= 1 do *units -= 1);
                    thread::sleep(Duration::from_micros(100));
                    region!(units do *units += 1);
                }
            });
            for _ in 0..50 {
                region!(units when *units >= 4 do *units -= 4);
                region!(units do *units += 4);
            }
            done.store(true, SeqCst);
        });
        assert_eq!(units.into_inner(), 4);
    });
}
