//! Hoare's conditions: the hand-off, `next`, timeouts, and conditions that go away.

use std::sync::Arc;

use super::End::{self, ConditionDropped, ForeignCondition, Returned};
use super::{LIMIT, check};
use crate::{Condition, Shared, region};

#[derive(Default)]
struct State {
    log: String,
    x: Condition,
    y: Condition,
}

type Stage = Shared<State>;

fn log<R, const N: usize>(stage: Stage, _: [R; N]) -> String {
    stage.into_inner().log
}

/// Logs `w`, and then `W` if signalled or `T` if not.
fn wait_briefly(s: &Stage) {
    region!(s do {
        s.log.push('w');
        let signalled = s.x.wait_timeout(LIMIT);
        s.log.push(if signalled { 'W' } else { 'T' });
    });
}

#[test]
fn nobody_gets_between_a_signaller_and_its_waiter() {
    check(
        Stage::default,
        [
            |s| {
                region!(s do if !s.log.contains('s') {
                    s.x.wait();
                    s.log.push('W');
                });
            },
            |s| {
                region!(s do {
                    s.log.push('s');
                    s.x.signal();
                    s.log.push('S');
                });
            },
            |s| region!(s do s.log.push('-')),
        ],
        log,
        &["-sWS", "sWS-", "-sS", "sS-"],
    );
}

#[test]
fn signallers_resume_oldest_first() {
    check(
        Stage::default,
        [
            |s| {
                region!(s do {
                    s.y.wait();
                    s.log.push('c');
                });
            },
            |s| {
                region!(s when s.y.waiters() == 1 do {
                    s.log.push('-');
                    s.x.wait();
                    s.log.push('b');
                    s.y.signal();
                    s.log.push('B');
                });
            },
            |s| {
                region!(s when !s.log.is_empty() do {
                    s.log.push('a');
                    s.x.signal();
                    s.log.push('A');
                });
            },
        ],
        log,
        &["-abcAB"],
    );
}

#[test]
fn signal_all_goes_by_rank() {
    fn wait(s: &Stage, rank: u8) {
        region!(s do {
            s.log.push('-');
            s.x.wait_priority(rank.into());
            s.log.push(rank.into());
        });
    }
    check(
        Stage::default,
        [
            |s| wait(s, b'2'),
            |s| wait(s, b'1'),
            |s| region!(s when s.log == "--" do s.x.signal_all()),
        ],
        log,
        &["--12"],
    );
}

#[test]
fn a_waiter_on_a_guard_lets_its_signaller_resume() {
    check(
        Stage::default,
        [
            |s| {
                region!(s do {
                    s.x.wait();
                    s.log.push('w');
                    wait_until!(s.log.ends_with('S'));
                    s.log.push('W');
                });
            },
            |s| {
                region!(s when s.x.waiters() == 1 do {
                    s.x.signal();
                    s.log.push('S');
                });
            },
        ],
        log,
        &["wSW"],
    );
}

#[test]
fn either_the_timeout_or_the_signal_wins() {
    check(
        Stage::default,
        [wait_briefly, |s| {
            region!(s when !s.log.is_empty() do {
                s.x.signal();
                s.log.push('S');
            });
        }],
        log,
        &["wWS", "wST", "wTS"],
    );
}

#[test]
fn a_signal_that_loses_to_a_timeout_reaches_the_next_waiter() {
    check(
        Stage::default,
        [
            |s| {
                region!(s do {
                    s.log.push('-');
                    s.x.wait_priority(1);
                    s.log.push('U');
                });
            },
            |s| {
                region!(s do {
                    s.log.push('-');
                    if s.x.wait_timeout(LIMIT) {
                        s.log.push('W');
                        s.x.signal();
                    }
                });
            },
            |s| region!(s when s.log == "--" do s.x.signal()),
        ],
        log,
        &["--U", "--WU"],
    );
}

#[test]
fn a_waiter_that_was_counted_is_there_for_the_signal() {
    check(
        Stage::default,
        [wait_briefly, |s| {
            region!(s when !s.log.is_empty() do if s.x.waiters() == 1 {
                s.log.push('1');
                s.x.signal();
            });
        }],
        log,
        &["w1W", "wT"],
    );
}

#[test]
fn a_waiter_that_was_counted_and_not_signalled_times_out() {
    check(
        Stage::default,
        [wait_briefly, |s| {
            region!(s when !s.log.is_empty() do if s.x.waiters() == 1 {
                s.log.push('1');
                assert_eq!(s.x.waiters(), 1);
            });
        }],
        log,
        &["w1T", "wT"],
    );
}

#[test]
fn a_waiter_that_a_guard_counted_is_there_for_the_body() {
    check(
        Stage::default,
        [wait_briefly, |s| {
            region!(s when s.x.waiters() == 1 || s.log == "wT" do s.x.signal());
            region!(s do s.log.push('.'));
        }],
        log,
        &["wW.", "wT."],
    );
}

#[test]
fn a_waiter_that_a_guard_over_two_variables_counted_is_there_for_the_body() {
    check(
        <[Stage; 2]>::default,
        [
            |[s, _]| wait_briefly(s),
            |[s, t]| {
                region!(s, t when s.x.waiters() == 1 || s.log == "wT" do if s.x.waiters() == 0 {
                    s.log.push('0');
                });
            },
        ],
        |[s, _], results| log(s, results),
        &["wT", "wT0"],
    );
}

#[test]
fn dropping_a_condition_fails_its_waiter() {
    check(
        Stage::default,
        [
            |s| End::of(|| region!(s do s.x.wait())),
            |s| End::of(|| region!(s when s.x.waiters() == 1 do s.x = Condition::new())),
        ],
        |_, ends| ends,
        &[[ConditionDropped, Returned]],
    );
}

#[test]
fn a_timed_waiter_outlives_its_condition() {
    check(
        Stage::default,
        [wait_briefly, |s| {
            region!(s when !s.log.is_empty() do {
                s.x = Condition::new();
                s.log.push('d');
            });
        }],
        log,
        &["wdT", "wTd"],
    );
}

/// Two monitors and a thread outside them all reach one condition.
fn shared_condition() -> ([Shared<Arc<Condition>>; 2], Arc<Condition>) {
    let x = Arc::new(Condition::new());
    ([(); 2].map(|()| Shared::new(Arc::clone(&x))), x)
}

#[test]
fn a_condition_can_be_counted_from_outside() {
    check(
        shared_condition,
        [|([x, _], _)| usize::from(region!(x do x.wait_timeout(LIMIT))), |(_, x)| x.waiters()],
        |_, [_, count]| count,
        &[0_usize, 1],
    );
}

#[test]
fn a_condition_has_waiters_in_one_monitor_at_a_time() {
    fn wait(x: &Shared<Arc<Condition>>) -> End {
        End::of(|| _ = region!(x do x.wait_timeout(LIMIT)))
    }
    check(
        shared_condition,
        [|([x, _], _)| wait(x), |([_, x], _)| wait(x)],
        |_, ends| ends,
        &[[Returned, Returned], [Returned, ForeignCondition], [ForeignCondition, Returned]],
    );
}
