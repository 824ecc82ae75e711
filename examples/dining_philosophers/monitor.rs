//! With a Hoare monitor, and a condition for each seat.
//!
//! If philosophers ate whenever both forks were free, two could take turns and starve the one
//! between them. So each takes a ticket on getting hungry, keeps it until the meal is over, and
//! gives way to a neighbour with an older one. The oldest ticket never waits: there is no deadlock.

use monitor_rt::{Condition, monitor};

use crate::{SEATS, Table, neighbours};

#[monitor]
#[derive(Default)]
pub(crate) struct Waiter {
    issued: u64,
    tickets: [Option<u64>; SEATS],
    turn: [Condition; SEATS],
}

#[monitor]
impl Waiter {
    fn may_eat(&self, seat: usize) -> bool {
        let Some(mine) = self.tickets[seat] else { return false };
        neighbours(seat).iter().all(|&other| self.tickets[other].is_none_or(|theirs| mine < theirs))
    }
}

#[monitor]
impl Table for Waiter {
    fn pick_up(&mut self, seat: usize) {
        self.issued += 1;
        self.tickets[seat] = Some(self.issued);
        if !self.may_eat(seat) {
            self.turn[seat].wait();
        }
    }

    fn put_down(&mut self, seat: usize) {
        self.tickets[seat] = None;
        for other in neighbours(seat) {
            if self.may_eat(other) {
                self.turn[other].signal();
            }
        }
    }
}
