//! Regions over two variables. They stand in an array, so that their order by address is fixed.

use super::End::{self, Failed, Poisoned, Returned};
use super::{LIMIT, check, fail};
use crate::{Monitor, Shared, region};

type Pair = [Shared<u32>; 2];

fn values<R, const N: usize>(pair: Pair, _: [R; N]) -> [u32; 2] {
    pair.map(Shared::into_inner)
}

fn zero_and_one() -> Pair {
    [0, 1].map(Shared::new)
}

fn increment(n: &Shared<u32>) {
    region!(n do *n += 1);
}

fn increment_both(a: &Shared<u32>, b: &Shared<u32>) {
    region!(a, b do (*a, *b) = (*a + 1, *b + 1));
}

fn take_both([a, b]: &Pair) {
    region!(a, b when *a > 0 && *b > 0 do (*a, *b) = (*a - 1, *b - 1));
}

#[test]
fn opposite_orders_do_not_deadlock() {
    check(
        Pair::default,
        [|[a, b]| increment_both(a, b), |[a, b]| increment_both(b, a)],
        values,
        &[[2, 2]],
    );
}

#[test]
fn a_waiter_is_woken_through_whichever_variable_changes_last() {
    check(
        Pair::default,
        [take_both, |[a, _]| increment(a), |[_, b]| increment(b)],
        values,
        &[[0, 0]],
    );
}

#[test]
fn a_waiter_is_woken_by_a_region_over_both() {
    check(Pair::default, [take_both, |[a, b]| increment_both(a, b)], values, &[[0, 0]]);
}

#[test]
fn a_waiter_is_woken_when_its_other_variable_was_only_looked_at() {
    check(
        zero_and_one,
        [take_both, |[a, b]| region!(b when { increment(a); false } do { } else { })],
        values,
        &[[0, 0]],
    );
}

#[test]
fn a_waiter_on_one_variable_is_found_behind_a_waiter_on_both() {
    check(
        zero_and_one,
        [
            |[a, b]| region!(a, b when *a > 0 do *b += 1),
            |[a, _]| region!(a when *a > 0 do *a += 1),
            |[a, _]| increment(a),
        ],
        values,
        &[[2, 2]],
    );
}

#[test]
fn two_waiters_on_both_are_let_in_by_one_region() {
    check(
        Pair::default,
        [take_both, take_both, |[a, b]| region!(a, b do (*a, *b) = (2, 2))],
        values,
        &[[0, 0]],
    );
}

#[test]
fn a_timed_waiter_takes_both_or_neither() {
    check(
        Pair::default,
        [
            |[a, b]| region!(a, b when *a > 0 within LIMIT do { (*a, *b) = (0, 0); } else {}),
            |[a, b]| increment_both(a, b),
        ],
        values,
        &[[0, 0], [1, 1]],
    );
}

#[test]
fn poison_in_either_variable_reaches_the_waiter() {
    check(
        Pair::default,
        [|pair| End::of(|| take_both(pair)), |[_, b]| End::of(|| region!(b do *b = fail()))],
        |pair, ends| (pair.each_ref().map(Monitor::is_poisoned), ends),
        &[([false, true], [Poisoned, Failed])],
    );
}

#[test]
fn a_guard_that_panics_fails_only_its_owner() {
    check(
        Pair::default,
        [
            |[a, b]| End::of(|| region!(a, b when *a + *b > 0 && fail() do ())),
            |[_, b]| End::of(|| increment(b)),
        ],
        |pair, ends| (pair.each_ref().map(Monitor::is_poisoned), ends),
        &[([false, false], [Failed, Returned])],
    );
}
