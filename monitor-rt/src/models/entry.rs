//! Plain entry, and the hand-off that bounds waiting.

use super::{BARGING, LIMIT, OVERDUE, World, check, check_in};
use crate::sys::loom::parked;
use crate::{Shared, region};

fn increment(n: &Shared<u32>) -> u32 {
    region!(n do *n += 1);
    1
}

#[test]
fn three_threads_exclude_each_other() {
    check(Shared::default, [increment; 3], |n, _| n.into_inner(), &[3_u32]);
}

#[test]
fn threads_come_straight_back() {
    let twice = |n: &Shared<u32>| increment(n) + increment(n);
    check(Shared::default, [twice; 2], |n, _| n.into_inner(), &[4_u32]);
}

#[test]
fn a_waiter_that_gives_up_strands_nobody() {
    check(
        Shared::default,
        [increment, |n| region!(n when true within LIMIT do { *n += 1; 1 } else { 0 }), increment],
        |n, [_, entered, _]| (n.into_inner(), entered),
        &[(2, 0), (3, 1)],
    );
}

/// The outcome is who came second, in the executions where `b` slept while `a` was inside.
fn check_overtaking(world: World, seconds: &[Option<char>]) {
    check_in(
        &[world],
        Shared::<String>::default,
        [
            |log| {
                let slept = region!(log do {
                    log.push('a');
                    loom::thread::yield_now();
                    parked() == 1
                });
                region!(log do log.push('a'));
                slept
            },
            |log| region!(log when !log.is_empty() do { log.push('b'); false }),
        ],
        |log, [slept, _]| log.into_inner().chars().nth(1).filter(|_| slept),
        seconds,
    );
}

#[test]
fn a_recent_waiter_may_be_overtaken() {
    check_overtaking(BARGING, &[None, Some('a'), Some('b')]);
}

#[test]
fn an_overdue_waiter_is_not_overtaken() {
    check_overtaking(OVERDUE, &[None, Some('b')]);
}
