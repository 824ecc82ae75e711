//! Guards that differ in a number: each waiter is found, whoever joins or leaves meanwhile.

use super::executor::block_on;
use super::{LIMIT, check};
use crate::{Shared, region};

type Level = Shared<u32>;

fn reach(n: &Level, mark: u32) -> bool {
    region!(n when *n >= mark do *n += 1);
    true
}

fn raise(n: &Level) -> bool {
    region!(n do *n += 1);
    true
}

#[test]
fn the_lower_threshold_is_found_whichever_came_first() {
    check(
        Level::default,
        [|n| reach(n, 2), |n| reach(n, 1), raise],
        |n, _| n.into_inner(),
        &[3_u32],
    );
}

#[test]
fn a_waiter_that_gives_up_leaves_the_other_to_be_found() {
    fn serve(n: &Level, ticket: u32, limited: bool) -> bool {
        region!(n when *n == ticket within limited.then_some(LIMIT) do { true } else { false })
    }
    check(
        Level::default,
        [|n| serve(n, 7, true), |n| serve(n, 1, false), raise],
        |_, served| served,
        &[[false, true, true]],
    );
}

#[test]
fn tasks_take_their_turns() {
    fn take_turn(n: &Level, ticket: u32) -> bool {
        block_on(region!(async n when *n == ticket do { *n += 1; true }))
    }
    check(
        Level::default,
        [|n| take_turn(n, 2), |n| take_turn(n, 1), raise],
        |n, _| n.into_inner(),
        &[3_u32],
    );
}
