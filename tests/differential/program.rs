//! Random monitor programs, and the part of running them that is the same on any monitor.

use std::sync::Barrier;
use std::{iter, slice, thread};

pub(crate) const CONDITIONS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Wait(usize),
    Signal(usize),
    SignalAll(usize),
    Leave,
}

#[derive(Debug)]
enum Step {
    Always(Action),
    /// Makes the course of a program depend on the state that a signal hands over.
    IfOdd(Action),
    /// Skips all later waits, so that the program ends.
    Close,
}

/// What a thread sees when it gets the monitor, and what it does next.
#[derive(Debug, PartialEq)]
pub(crate) struct Event {
    call: usize,
    waiters: [usize; CONDITIONS],
    action: Action,
}

#[derive(Default)]
pub(crate) struct State {
    pub(crate) history: Vec<Event>,
    closed: bool,
}

#[derive(Debug)]
pub(crate) struct Program(Vec<Vec<Step>>);

impl Program {
    pub(crate) fn random(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let (calls, conditions) = (random.usize(2..16), random.usize(1..=CONDITIONS));
        let step = |random: &mut fastrand::Rng| {
            let x = random.usize(..conditions);
            let action = match random.u8(..10) {
                0..5 => Action::Wait(x),
                5..9 => Action::Signal(x),
                _ => Action::SignalAll(x),
            };
            if random.u8(..4) == 0 { Step::IfOdd(action) } else { Step::Always(action) }
        };
        let call = |_| (0..random.usize(1..8)).map(|_| step(&mut random)).collect();
        let release_all = (0..conditions).map(|x| Step::Always(Action::SignalAll(x)));
        let last_call = iter::once(Step::Close).chain(release_all).collect();
        Self((0..calls).map(call).chain([last_call]).collect())
    }

    /// Makes every call, through `procedure`.
    pub(crate) fn run(&self, procedure: impl Fn(Call<'_>) + Sync) {
        let starts: Vec<_> = self.0.iter().map(|_| Barrier::new(2)).collect();
        thread::scope(|s| {
            for (index, steps) in self.0.iter().enumerate() {
                let call = Call { index, steps: steps.iter(), successor: starts.get(index + 1) };
                let (start, procedure) = (&starts[index], &procedure);
                s.spawn(move || {
                    start.wait();
                    procedure(call);
                });
            }
            starts[0].wait();
        });
    }
}

pub(crate) struct Call<'a> {
    pub(crate) index: usize,
    steps: slice::Iter<'a, Step>,
    successor: Option<&'a Barrier>,
}

impl Call<'_> {
    /// Runs inside the monitor, up to the next action that only the monitor can take.
    pub(crate) fn advance(&mut self, state: &mut State, waiters: [usize; CONDITIONS]) -> Action {
        if let Some(successor) = self.successor.take() {
            successor.wait();
        }
        let action = loop {
            let action = match self.steps.next() {
                Some(&Step::Always(action)) => action,
                Some(&Step::IfOdd(action)) if state.history.len() % 2 == 1 => action,
                Some(Step::IfOdd(_)) => continue,
                Some(Step::Close) => {
                    state.closed = true;
                    continue;
                }
                None => Action::Leave,
            };
            if !(state.closed && matches!(action, Action::Wait(_))) {
                break action;
            }
        };
        state.history.push(Event { call: self.index, waiters, action });
        action
    }
}
