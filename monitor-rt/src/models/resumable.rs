//! Delegated bodies that wait and signal keep Hoare's order, whichever thread runs them.

use super::End::{self, ConditionDropped, Failed, Poisoned, Returned};
use super::{LIMIT, check, fail};
use crate::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Stage {
    log: String,
    x: Condition,
    y: Condition,
}

#[monitor]
impl Stage {
    #[delegate]
    fn wait(&mut self) {
        self.x.wait();
        self.log.push('W');
    }

    fn wait_in_person(&mut self) {
        self.x.wait();
        self.log.push('W');
    }

    #[delegate]
    #[when(self.x.waiters() > 0)]
    fn signal(&mut self) {
        self.x.signal();
        self.log.push('S');
    }

    #[when(self.x.waiters() > 0)]
    fn signal_in_person(&mut self) {
        self.x.signal();
        self.log.push('S');
    }

    #[delegate]
    fn wait_on_y(&mut self) {
        self.y.wait();
        self.log.push('Y');
    }

    #[delegate]
    #[when(self.y.waiters() > 0)]
    fn relay(&mut self) {
        self.x.wait();
        self.y.signal();
        self.log.push('R');
    }

    #[delegate]
    fn wait_twice(&mut self, is_timed: bool) {
        let limit = is_timed.then_some(LIMIT);
        let first = self.x.wait_timeout(limit);
        self.log.push(if first { 'W' } else { 'T' });
        if first {
            self.x.wait();
            self.log.push('W');
        }
    }

    #[delegate]
    #[when(self.x.waiters() > 0 || !self.log.is_empty())]
    fn signal_twice(&mut self) {
        self.x.signal();
        self.x.signal();
        self.log.push('S');
    }

    #[delegate]
    fn wait_then_time_out(&mut self) {
        self.x.wait();
        self.log.push('W');
        let signalled = self.y.wait_timeout(LIMIT);
        self.log.push(if signalled { '?' } else { 'T' });
    }

    #[delegate]
    fn wait_then_await_signaller(&mut self) {
        self.x.wait();
        self.log.push('W');
        wait_until!(self.log.ends_with('S'));
        self.log.push('G');
    }

    #[delegate]
    fn wait_and_fail(&mut self) {
        self.x.wait();
        self.log = fail();
    }

    #[when(self.x.waiters() > 0)]
    fn fail_on_a_waiter(&mut self) {
        self.log = fail();
    }

    #[when(self.x.waiters() > 0)]
    fn replace_x(&mut self) {
        self.x = Condition::new();
    }

    fn into_log(self) -> String {
        self.log
    }
}

fn log<const N: usize>(stage: Stage, _: [(); N]) -> String {
    stage.into_log()
}

#[test]
fn delegated_and_plain_methods_share_a_condition() {
    check(Stage::default, [Stage::wait, Stage::signal], log, &["WS"]);
    check(Stage::default, [Stage::wait, Stage::signal_in_person], log, &["WS"]);
    check(Stage::default, [Stage::wait_in_person, Stage::signal], log, &["WS"]);
}

#[test]
fn signallers_resume_oldest_first() {
    check(Stage::default, [Stage::wait_on_y, Stage::relay, Stage::signal], log, &["YSR"]);
}

#[test]
fn a_body_waits_again_on_another_thread() {
    check(Stage::default, [|stage| stage.wait_twice(false), Stage::signal_twice], log, &["WWS"]);
}

#[test]
fn a_limit_races_with_a_signal_and_does_not_touch_the_next_wait() {
    check(
        Stage::default,
        [|stage| stage.wait_twice(true), Stage::signal_twice],
        log,
        &["WWS", "TS"],
    );
}

#[test]
fn a_caller_is_woken_to_keep_a_limit_that_another_thread_set() {
    check(Stage::default, [Stage::wait_then_time_out, Stage::signal_in_person], log, &["WST"]);
}

#[test]
fn a_body_waits_for_a_guard_in_mid_course() {
    check(Stage::default, [Stage::wait_then_await_signaller, Stage::signal], log, &["WSG"]);
}

#[test]
fn a_panic_goes_to_its_own_caller_and_poison_to_the_signaller() {
    check(
        Stage::default,
        [|stage| End::of(|| stage.wait_and_fail()), |stage| End::of(|| stage.signal())],
        |_, ends| ends,
        &[[Failed, Poisoned]],
    );
}

#[test]
fn a_waiting_body_hears_of_poison() {
    check(
        Stage::default,
        [|stage| End::of(|| stage.wait()), |stage| End::of(|| stage.fail_on_a_waiter())],
        |_, ends| ends,
        &[[Poisoned, Failed]],
    );
}

#[test]
fn a_waiting_body_hears_that_its_condition_is_gone() {
    check(
        Stage::default,
        [|stage| End::of(|| stage.wait()), |stage| End::of(|| stage.replace_x())],
        |_, ends| ends,
        &[[ConditionDropped, Returned]],
    );
}
