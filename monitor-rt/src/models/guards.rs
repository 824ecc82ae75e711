//! Guards: nobody signals, and no wake-up is lost.

use super::End::{self, Failed, Returned};
use super::{LIMIT, OVERDUE, check, check_in, fail};
use crate::sys::thread_id;
use crate::{Monitor, Shared, monitor, region};

#[monitor]
#[derive(Default)]
struct Slot {
    item: Option<u32>,
}

#[monitor]
impl Slot {
    #[when(self.item.is_none())]
    fn put(&mut self, item: u32) -> u32 {
        *self.item.insert(item)
    }

    #[when(self.item.is_some())]
    fn take(&mut self) -> u32 {
        self.item.take().unwrap()
    }
}

fn take(n: &Shared<u32>) -> bool {
    region!(n when *n > 0 do *n -= 1);
    true
}

fn give(n: &Shared<u32>, count: u32) -> bool {
    region!(n do *n += count);
    true
}

#[test]
fn items_pass_through_one_slot_in_order() {
    check(
        Slot::default,
        [|slot| [slot.take(), slot.take()], |slot| [slot.put(1), slot.put(2)]],
        |_, [taken, _]| taken,
        &[[1, 2]],
    );
}

#[test]
fn one_exit_lets_in_two_waiters_on_one_guard() {
    check(Shared::default, [take, take, |n| give(n, 2)], |n, _| n.into_inner(), &[0_u32]);
}

#[test]
fn the_waiter_whose_guard_holds_is_found_behind_another() {
    fn turn(n: &Shared<u32>, mine: u32) {
        region!(n when *n == mine do *n += 1);
    }
    check(
        Shared::default,
        [|n| turn(n, 2), |n| turn(n, 1), |n| turn(n, 0)],
        |n, _| n.into_inner(),
        &[3_u32],
    );
}

#[test]
fn a_woken_waiter_that_is_robbed_is_woken_again() {
    check(
        Shared::default,
        [take, |n| {
            give(n, 1) && region!(n when *n > 0 do { *n -= 1; true } else { false }) && give(n, 1)
        }],
        |n, [_, robbed]| (n.into_inner(), robbed),
        &[(0, false), (0, true)],
    );
}

#[test]
fn a_waiter_that_times_out_passes_its_wake_up_on() {
    check(
        Shared::default,
        [|n| region!(n when *n > 0 within LIMIT do { true } else { false }), take, |n| give(n, 1)],
        |n, [in_time, ..]| (n.into_inner(), in_time),
        &[(0, false), (0, true)],
    );
}

#[test]
fn a_timed_wait_in_mid_body_returns_inside() {
    check(
        Shared::default,
        [
            |n| {
                region!(n do {
                    *n += 1;
                    let held = wait_until!(*n == 0, within LIMIT);
                    assert_eq!(held, *n == 0);
                    held
                })
            },
            take,
        ],
        |n, [held, _]| (n.into_inner(), held),
        &[(0, false), (0, true)],
    );
}

#[test]
fn a_guard_that_panics_fails_only_its_owner() {
    check(
        Shared::default,
        [
            |n| End::of(|| region!(n when *n > 0 && fail() do ())),
            |n| End::of(|| _ = take(n)),
            |n| End::of(|| _ = give(n, 2)),
        ],
        |n, ends| (n.is_poisoned(), ends),
        &[(false, [Failed, Returned, Returned])],
    );
}

#[test]
fn a_waiter_that_cannot_use_a_hand_off_passes_it_on() {
    fn fail_on_own_thread(n: &Shared<u32>) -> End {
        let own = thread_id();
        End::of(|| region!(n when *n > 0 && (thread_id() != own || fail()) do ()))
    }
    check_in(
        &[OVERDUE],
        Shared::default,
        [fail_on_own_thread, |n| End::of(|| _ = take(n)), |n| End::of(|| _ = give(n, 2))],
        |_, ends| ends,
        &[[Failed, Returned, Returned]],
    );
}

#[test]
fn others_get_in_while_a_body_is_outside() {
    fn fetch(n: &Shared<u32>) -> bool {
        let again = n;
        region!(n do { *n += 1; outside!(region!(again when *again == 0 do ())); *n == 0 })
    }
    check(Shared::default, [fetch, take], |_, [is_empty, _]| is_empty, &[true]);
}
