//! Hoare's disk-head scheduler, which shows `wait_priority`.
//!
//! The head moves like a lift: it serves every request on its way up, then every request on its way
//! down. Each sweep is a condition whose waiters are ranked by when the head will reach them.

use std::thread;

use monitor_rt::{Condition, Shared, monitor, region};

#[monitor]
#[derive(Default)]
struct Scheduler {
    head: u8,
    descending: bool,
    busy: bool,
    up_sweep: Condition,
    down_sweep: Condition,
}

#[monitor]
impl Scheduler {
    /// Waits until the disk is the caller's, with the head at `cylinder`.
    fn request(&mut self, cylinder: u8) {
        if self.busy {
            // A request for where the head is waits for the way back, or a stream of them could
            // hold the head there for ever.
            if cylinder > self.head || (cylinder == self.head && self.descending) {
                self.up_sweep.wait_priority(i64::from(cylinder));
            } else {
                self.down_sweep.wait_priority(-i64::from(cylinder));
            }
        }
        self.busy = true;
        self.head = cylinder;
    }

    fn release(&mut self) {
        self.busy = false;
        let ahead = if self.descending { &self.down_sweep } else { &self.up_sweep };
        if ahead.waiters() == 0 {
            self.descending = !self.descending;
        }
        if self.descending {
            self.down_sweep.signal();
        } else {
            self.up_sweep.signal();
        }
    }

    fn pending(&self) -> usize {
        self.up_sweep.waiters() + self.down_sweep.waiters()
    }
}

const START: u8 = 24;
const REQUESTS: [u8; 10] = [51, 9, 38, 2, 60, 24, 17, 45, 12, 30];

fn main() {
    let scheduler = &Scheduler::default();
    let served = &Shared::new(Vec::new());

    // The disk stays busy until all the requests have arrived.
    scheduler.request(START);
    thread::scope(|s| {
        for (earlier, cylinder) in REQUESTS.into_iter().enumerate() {
            s.spawn(move || {
                scheduler.request(cylinder);
                region!(served do served.push(cylinder));
                scheduler.release();
            });
            while scheduler.pending() == earlier {
                thread::yield_now();
            }
        }
        scheduler.release();
    });

    let served = region!(served do served.clone());
    draw("In order of arrival", &REQUESTS);
    draw("As scheduled", &served);
    assert_eq!(served, [30, 38, 45, 51, 60, 24, 17, 12, 9, 2], "one sweep up, then one down");
}

/// Draws the path of the head, a move to a line.
fn draw(title: &str, cylinders: &[u8]) {
    println!("{title}, from cylinder {START}:");
    let (mut head, mut travel) = (START, 0);
    for &cylinder in cylinders {
        let (margin, distance) = (usize::from(head.min(cylinder)), head.abs_diff(cylinder).into());
        let line = "-".repeat(distance);
        let path = if cylinder < head { format!("o{line}") } else { format!("{line}o") };
        println!("  {cylinder:2} |{:margin$}{path}", "");
        (head, travel) = (cylinder, travel + distance);
    }
    println!("The head crosses {travel} cylinders.\n");
}

#[cfg(test)]
#[path = "../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
