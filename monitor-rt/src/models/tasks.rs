//! Tasks: woken, dropped, abandoned and poisoned, beside threads and each other.
//!
//! No backstop runs unless a model runs it, so every other wake-up must come from the relay.

use std::mem;
use std::pin::pin;

use super::End::{self, Failed, Poisoned, Returned};
use super::executor::{block_on, poll_once};
use super::{check, fail};
use crate::blocking::backstop;
use crate::{Condition, Shared, region};

type Stock = Shared<u32>;

fn taking(n: &Stock) -> impl Future<Output = ()> {
    region!(async move n when *n > 0 do *n -= 1)
}

fn take(n: &Stock) -> bool {
    block_on(taking(n));
    true
}

fn give(n: &Stock, count: u32) -> bool {
    region!(n do *n += count);
    true
}

fn left<const N: usize>(n: Stock, _: [bool; N]) -> u32 {
    n.into_inner()
}

/// Leaves a future in the queue that nobody will ever poll again.
fn abandon(n: &Stock) {
    let mut future = Box::pin(taking(n));
    assert!(!poll_once(future.as_mut()));
    mem::forget(future);
}

fn run_backstop() -> bool {
    backstop::inspect();
    backstop::inspect();
    true
}

#[test]
fn a_thread_wakes_a_task() {
    check(Stock::default, [|n| take(n) && take(n), |n| give(n, 1) && give(n, 1)], left, &[0_u32]);
}

#[test]
fn tasks_enter_one_at_a_time() {
    let add = |n: &Stock| block_on(region!(async n do { *n += 1; true }));
    check(Stock::default, [add; 3], left, &[3_u32]);
}

#[test]
fn one_exit_lets_in_two_tasks() {
    check(Stock::default, [take, take, |n| give(n, 2)], left, &[0_u32]);
}

#[test]
fn one_exit_lets_in_a_task_and_a_thread() {
    let take_blocking = |n: &Stock| region!(n when *n > 0 do { *n -= 1; true });
    check(Stock::default, [take, take_blocking, |n| give(n, 2)], left, &[0_u32]);
}

#[test]
fn a_woken_task_that_is_robbed_is_woken_again() {
    check(
        Stock::default,
        [take, |n| {
            give(n, 1) && region!(n when *n > 0 do { *n -= 1; true } else { false }) && give(n, 1)
        }],
        |n, [_, robbed]| (n.into_inner(), robbed),
        &[(0, false), (0, true)],
    );
}

#[test]
fn dropping_races_with_waking() {
    check(
        Stock::default,
        [|n| poll_once(pin!(taking(n))), |n| give(n, 1)],
        |n, [took, _]| (n.into_inner(), took),
        &[(0, true), (1, false)],
    );
}

#[test]
fn a_dropped_task_passes_its_wake_up_on() {
    check(
        Stock::default,
        [|n| poll_once(pin!(region!(async n when *n > 0 do ()))), take, |n| give(n, 1)],
        |n, [ran, ..]| (n.into_inner(), ran),
        &[(0, false), (0, true)],
    );
}

#[test]
fn the_newest_waker_is_woken() {
    fn move_house(n: &Stock) -> bool {
        let mut future = pin!(taking(n));
        poll_once(future.as_mut()) || {
            block_on(future);
            false
        }
    }
    check(Stock::default, [move_house, |n| give(n, 1)], |_, [at_once, _]| at_once, &[false, true]);
}

#[test]
fn an_abandoned_task_does_not_delay_a_thread() {
    check(
        Stock::default,
        [
            |n| region!(n when *n > 0 do { *n -= 1; true }),
            |n| {
                abandon(n);
                give(n, 1)
            },
        ],
        left,
        &[0_u32],
    );
}

#[test]
fn the_backstop_wakes_a_task_behind_an_abandoned_one() {
    check(
        Stock::default,
        [
            |n| {
                abandon(n);
                give(n, 1) && run_backstop()
            },
            |n| take(n),
        ],
        |n, _| n.into_inner(),
        &[0_u32],
    );
}

/// Uses up the wake-ups in flight on futures that are not polled, and leaves the stock empty.
fn clog(n: &Stock) -> impl Sized {
    [(); 2].map(|()| {
        let mut future = Box::pin(region!(async move n when *n == 9 do ()));
        assert!(!poll_once(future.as_mut()));
        region!(n do *n = 9);
        region!(n do *n = 0);
        future
    })
}

/// Like `take`, but not while the stock is being clogged.
fn take_last(n: &Stock) -> bool {
    block_on(region!(async n when *n == 1 do *n = 0));
    true
}

#[test]
fn a_task_that_comes_after_the_wake_ups_have_run_out_is_woken() {
    let clog_and_give = |n: &Stock| {
        mem::forget(clog(n));
        give(n, 1) && run_backstop()
    };
    check(Stock::default, [take_last, clog_and_give], left, &[0_u32]);
}

#[test]
fn so_is_one_that_the_backstop_has_woken_in_vain() {
    let clog_and_give = |n: &Stock| {
        mem::forget(clog(n));
        give(n, 0) && run_backstop() && give(n, 1) && run_backstop()
    };
    check(Stock::default, [take_last, clog_and_give], left, &[0_u32]);
}

#[test]
fn the_relay_goes_on_once_the_stalled_futures_are_dropped() {
    let clog_and_give = |n: &Stock| {
        let stalled = clog(n);
        give(n, 0);
        drop(stalled);
        give(n, 1)
    };
    check(Stock::default, [take_last, clog_and_give], left, &[0_u32]);
}

#[test]
fn a_thread_that_waits_on_a_condition_wakes_a_task() {
    check(
        Shared::<Condition>::default,
        [
            |x| region!(x do x.wait()),
            |x| {
                block_on(region!(async x when x.waiters() > 0 do ()));
                region!(x do x.signal());
            },
        ],
        |x, _| x.into_inner().waiters(),
        &[0_usize],
    );
}

#[test]
fn poison_reaches_a_task() {
    check(
        Stock::default,
        [|n| End::of(|| _ = take(n)), |n| End::of(|| region!(n do *n = fail()))],
        |_, ends| ends,
        &[[Poisoned, Failed]],
    );
}

#[test]
fn a_guards_panic_reaches_its_task() {
    check(
        Stock::default,
        [
            |n| End::of(|| block_on(region!(async n when *n > 0 && fail() do ()))),
            |n| End::of(|| _ = give(n, 1)),
        ],
        |_, ends| ends,
        &[[Failed, Returned]],
    );
}
