//! The dining philosophers. Anyone may eat while neither neighbour does. An item is a meal.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::work;
use crate::harness::meter::Sample;
use crate::harness::threads::{Window, sample};

pub(crate) trait Table: Sync {
    fn new(seats: usize) -> Self;
    fn pick_up(&self, seat: usize);
    fn put_down(&self, seat: usize);
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mood {
    Thinking,
    /// Only for solutions that signal, which need to know whom.
    Hungry,
    Eating,
}

pub(crate) struct Diners(Vec<Mood>);

impl Diners {
    pub(crate) fn new(seats: usize) -> Self {
        Self(vec![Mood::Thinking; seats])
    }

    pub(crate) fn set(&mut self, seat: usize, mood: Mood) {
        self.0[seat] = mood;
    }

    pub(crate) fn neighbours(&self, seat: usize) -> [usize; 2] {
        neighbours(seat, self.0.len())
    }

    pub(crate) fn is_eating(&self, seat: usize) -> bool {
        self.0[seat] == Mood::Eating
    }

    pub(crate) fn may_eat(&self, seat: usize) -> bool {
        self.neighbours(seat).iter().all(|&other| !self.is_eating(other))
    }

    pub(crate) fn should_wake(&self, seat: usize) -> bool {
        self.0[seat] == Mood::Hungry && self.may_eat(seat)
    }
}

fn neighbours(seat: usize, seats: usize) -> [usize; 2] {
    [if seat == 0 { seats - 1 } else { seat - 1 }, if seat + 1 == seats { 0 } else { seat + 1 }]
}

#[derive(Clone, Copy)]
pub(crate) struct Meals {
    pub(crate) seats: usize,
}

impl Meals {
    pub(crate) fn run<T: Table>(self, length: Duration) -> Sample {
        let table = CachePadded::new(T::new(self.seats));
        let eating: Vec<CachePadded<AtomicBool>> =
            (0..self.seats).map(|_| CachePadded::default()).collect();
        let (sample, _) = sample(Window::Steady(length), self.seats, |worker| {
            let seat = worker.index;
            while worker.is_running() {
                table.pick_up(seat);
                eating[seat].store(true, Relaxed);
                work();
                for other in neighbours(seat, self.seats) {
                    assert!(!eating[other].load(Relaxed), "two neighbours ate at once");
                }
                eating[seat].store(false, Relaxed);
                table.put_down(seat);
                worker.count(1);
                work();
            }
        });
        sample
    }
}
