//! A panic inside reaches every kind of waiter.

use super::End::{self, Failed, Poisoned, Returned};
use super::{LIMIT, check, fail};
use crate::{Condition, Monitor, Shared, region};

#[derive(Default)]
struct State {
    count: u32,
    x: Condition,
}

type Stage = Shared<State>;

fn fail_after_first(s: &Stage) -> End {
    End::of(|| region!(s when s.count > 0 do s.count = fail()))
}

#[test]
fn waiters_on_a_guard_and_on_a_condition_hear_of_it() {
    check(
        Stage::default,
        [
            |s| End::of(|| region!(s when s.count > 1 do ())),
            |s| End::of(|| region!(s do { s.count = 1; s.x.wait(); })),
            fail_after_first,
        ],
        |_, ends| ends,
        &[[Poisoned, Poisoned, Failed]],
    );
}

#[test]
fn a_timed_waiter_hears_of_it_unless_it_has_left() {
    check(
        Stage::default,
        [
            |s| End::of(|| region!(s do { s.count = 1; _ = s.x.wait_timeout(LIMIT); })),
            fail_after_first,
        ],
        |_, ends| ends,
        &[[Poisoned, Failed], [Returned, Failed]],
    );
}

#[test]
fn a_signaller_hears_of_its_waiters_panic() {
    check(
        Stage::default,
        [
            |s| End::of(|| region!(s do { s.count = 1; s.x.wait(); s.count = fail(); })),
            |s| End::of(|| region!(s when s.count > 0 do s.x.signal())),
        ],
        |_, ends| ends,
        &[[Failed, Poisoned]],
    );
}

#[test]
fn a_guard_that_panics_in_mid_body_poisons() {
    check(
        Stage::default,
        [
            |s| End::of(|| region!(s do { s.count = 1; wait_until!(s.count > 1 && fail()); })),
            |s| End::of(|| region!(s when s.count > 0 do s.count += 1)),
        ],
        |s, ends| (s.is_poisoned(), ends),
        &[(true, [Failed, Returned])],
    );
}

#[test]
fn destructors_enter_while_their_threads_unwind() {
    struct Counts<'a>(&'a Stage);
    impl Drop for Counts<'_> {
        fn drop(&mut self) {
            region!(self.0 as s do s.count += 1);
        }
    }
    check(
        Stage::default,
        [
            |s| {
                End::of(|| {
                    let _counts = Counts(s);
                    region!(s when s.count > 9 do ());
                })
            },
            |s| {
                End::of(|| {
                    let _counts = Counts(s);
                    region!(s do s.count = fail());
                })
            },
        ],
        |s, ends| (s.into_inner().count, ends),
        &[(2, [Poisoned, Failed])],
    );
}

#[test]
fn the_monitor_works_again_once_it_is_cleared() {
    check(
        Stage::default,
        [
            |s| End::of(|| region!(s when s.count > 0 do s.count += 1)),
            |s| {
                let end = End::of(|| region!(s do s.count = fail()));
                s.clear_poison();
                region!(s do s.count += 1);
                end
            },
        ],
        |s, ends| (s.into_inner().count, ends),
        &[(1, [Poisoned, Failed]), (2, [Returned, Failed])],
    );
}

#[test]
fn without_poison_a_panic_is_an_ordinary_exit() {
    check(
        || Stage::without_poison(State::default()),
        [
            |s: &Stage| {
                End::of(
                    || region!(s do { s.count = 1; s.x.wait(); s.count = 2; s.count = fail(); }),
                )
            },
            |s| End::of(|| region!(s when s.count > 0 do s.x.signal())),
            |s| End::of(|| region!(s when s.count > 1 do ())),
        ],
        |s, ends| (s.is_poisoned(), ends),
        &[(false, [Failed, Returned, Returned])],
    );
}
