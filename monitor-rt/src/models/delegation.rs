//! Delegated bodies run once, on whichever thread, and their results go home.

use super::End::{self, Failed, Poisoned, Returned};
use super::{check, fail};
use crate::{Condition, monitor, sys};

#[monitor]
#[derive(Default)]
struct Stock {
    count: u32,
    x: Condition,
}

#[monitor]
impl Stock {
    /// Returns the count before, and whether another thread than `caller` ran the body.
    #[delegate]
    fn add(&mut self, caller: usize) -> (u32, bool) {
        self.count += 1;
        (self.count - 1, sys::thread_id().get() != caller)
    }

    #[delegate]
    #[when(self.count == from)]
    fn advance(&mut self, from: u32) -> u32 {
        self.count = from + 1;
        self.count
    }

    #[when(self.count == from)]
    fn advance_in_person(&mut self, from: u32) -> u32 {
        self.count = from + 1;
        self.count
    }

    fn advance_and_wait(&mut self) -> u32 {
        self.count += 1;
        self.x.wait();
        self.count
    }

    #[when(self.count == count)]
    fn signal_at(&mut self, count: u32) -> u32 {
        self.x.signal();
        count
    }

    #[delegate]
    #[when(self.count == 1)]
    fn spoil(&mut self) {
        self.count = fail();
    }
}

#[test]
fn each_body_runs_once() {
    check(
        Stock::default,
        [|stock: &Stock| stock.add(sys::thread_id().get()); 3],
        |_, mut results| {
            results.sort_unstable();
            (results.map(|(count, _)| count), results.iter().filter(|(_, served)| *served).count())
        },
        &[([0, 1, 2], 0), ([0, 1, 2], 1), ([0, 1, 2], 2)],
    );
}

#[test]
fn a_body_makes_the_next_delegated_guard_true() {
    check(
        Stock::default,
        [|stock| stock.advance(2), |stock| stock.advance(1), |stock| stock.advance(0)],
        |_, counts| counts,
        &[[3, 2, 1]],
    );
}

#[test]
fn a_body_makes_a_plain_guard_true() {
    check(
        Stock::default,
        [|stock| stock.advance_in_person(2), |stock| stock.advance(1), |stock| stock.advance(0)],
        |_, counts| counts,
        &[[3, 2, 1]],
    );
}

#[test]
fn a_thread_that_waits_on_a_condition_serves_the_line_first() {
    check(
        Stock::default,
        [|stock| stock.advance(1), Stock::advance_and_wait, |stock| stock.signal_at(2)],
        |_, counts| counts,
        &[[2, 2, 2]],
    );
}

#[test]
fn a_body_that_panics_fails_its_owner_and_poisons() {
    check(
        Stock::default,
        [
            |stock| End::of(|| stock.spoil()),
            |stock| End::of(|| _ = stock.advance(2)),
            |stock| End::of(|| _ = stock.advance(0)),
        ],
        |_, ends| ends,
        &[[Failed, Poisoned, Returned]],
    );
}
