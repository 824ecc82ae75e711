//! With conditional critical regions. The rule is the monitor's, to give way to a neighbour who got
//! hungry first, but a philosopher who finishes need not work out whom to wake.

use monitor_rt::{Shared, region};

use crate::{Table, neighbours};

#[derive(Default)]
pub(crate) struct WaitingList {
    /// The seats of those who are hungry or eating, in the order in which they got hungry.
    seats: Shared<Vec<usize>>,
}

fn may_eat(list: &[usize], seat: usize) -> bool {
    let mut ahead = list.iter().take_while(|&&other| other != seat);
    !ahead.any(|other| neighbours(seat).contains(other))
}

impl Table for WaitingList {
    fn pick_up(&self, seat: usize) {
        region!(self.seats as list do {
            list.push(seat);
            wait_until!(may_eat(list, seat));
        });
    }

    fn put_down(&self, seat: usize) {
        region!(self.seats as list do list.retain(|&other| other != seat));
    }
}
