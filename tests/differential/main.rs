//! Random programs have the same history on our monitors as on the textbook's construction.
//!
//! A program is a list of calls, each made by a thread of its own. A call sets out when the one
//! before it has got in. That fixes the order of arrival, while a newcomer is still at the door
//! during every chain of signals.

#[path = "../support/mod.rs"]
mod support;

mod program;
mod textbook;

use monitor_rt::{Condition, monitor};

use crate::program::{Action, CONDITIONS, Call, Program, State};
use crate::support::watchdog;
use crate::textbook::Textbook;

const PROGRAMS: u64 = 300;

#[monitor]
#[derive(Default)]
struct Ours {
    state: State,
    conditions: [Condition; CONDITIONS],
}

#[monitor]
impl Ours {
    fn run(&mut self, mut call: Call<'_>) {
        loop {
            let waiters = self.conditions.each_ref().map(Condition::waiters);
            match call.advance(&mut self.state, waiters) {
                Action::Wait(x) => self.conditions[x].wait(),
                Action::Signal(x) => self.conditions[x].signal(),
                Action::SignalAll(x) => self.conditions[x].signal_all(),
                Action::Leave => return,
            }
        }
    }

    #[delegate]
    fn run_delegated(&mut self, mut call: Call<'_>) {
        loop {
            let waiters = self.conditions.each_ref().map(Condition::waiters);
            match call.advance(&mut self.state, waiters) {
                Action::Wait(x) => self.conditions[x].wait(),
                Action::Signal(x) => self.conditions[x].signal(),
                Action::SignalAll(x) => self.conditions[x].signal_all(),
                Action::Leave => return,
            }
        }
    }

    /// A plain method with a delegated helper.
    fn run_through_helper(&mut self, call: Call<'_>) {
        self.run_delegated(call);
    }

    fn into_state(self) -> State {
        self.state
    }
}

type Method = fn(&Ours, Call<'_>);

/// Each call of each program goes through one of the `methods`, chosen at random.
fn compare_with_textbook(methods: &'static [Method]) {
    watchdog(move || {
        let mut with_a_choice = 0;
        for seed in 0..PROGRAMS {
            let program = Program::random(seed);
            let (ours, textbook) = (Ours::default(), Textbook::new());
            program.run(|call| {
                let mut random = fastrand::Rng::with_seed(seed << 8 | call.index as u64);
                methods[random.usize(..methods.len())](&ours, call);
            });
            program.run(|call| textbook.run(call));
            with_a_choice += u64::from(textbook.longest_next() > 1);

            let (ours, textbook) = (ours.into_state().history, textbook.into_state().history);
            for (index, events) in ours.iter().zip(&textbook).enumerate() {
                assert_eq!(events.0, events.1, "event {index} of seed {seed}: {program:?}");
            }
            assert_eq!(ours.len(), textbook.len(), "seed {seed}: {program:?}");
        }
        assert!(with_a_choice > PROGRAMS / 2, "only {with_a_choice} programs test `next`'s order");
    });
}

#[test]
fn plain_methods_have_the_textbooks_history() {
    compare_with_textbook(&[Ours::run]);
}

#[test]
fn so_do_delegated_ones() {
    compare_with_textbook(&[Ours::run_delegated]);
}

#[test]
fn so_does_a_mix() {
    compare_with_textbook(&[Ours::run, Ours::run_delegated, Ours::run_through_helper]);
}
