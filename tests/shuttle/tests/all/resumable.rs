//! Delegated bodies that wait and signal.

use monitor_rt::{Condition, monitor};
use shuttle::thread;

use crate::support::watchdog;
use crate::{HOUR, beside, failure, outcomes};

#[monitor]
#[derive(Default)]
struct Relay {
    log: Vec<&'static str>,
    first: Condition,
    second: Condition,
}

#[monitor]
impl Relay {
    #[delegate]
    fn middle(&mut self) {
        self.first.wait();
        self.log.push("middle wakes");
        self.second.signal();
        self.log.push("middle resumes");
    }

    #[delegate]
    fn last(&mut self) {
        self.second.wait();
        self.log.push("last wakes");
    }

    fn last_plainly(&mut self) {
        self.second.wait();
        self.log.push("last wakes");
    }

    #[delegate]
    fn start(&mut self) {
        wait_until!(self.first.waiters() == 1 && self.second.waiters() == 1);
        self.first.signal();
        self.log.push("start resumes");
    }

    #[delegate]
    fn listen(&mut self) -> bool {
        self.first.wait_timeout(HOUR)
    }

    #[delegate]
    fn ring(&mut self) -> usize {
        let waiters = self.first.waiters();
        self.first.signal_all();
        waiters
    }

    fn into_log(self) -> Vec<&'static str> {
        self.log
    }
}

fn assert_hoares_order(last: fn(&Relay)) {
    let relay = Relay::default();
    thread::scope(|s| {
        s.spawn(|| relay.middle());
        s.spawn(|| last(&relay));
        relay.start();
    });
    assert_eq!(relay.into_log(), ["middle wakes", "last wakes", "start resumes", "middle resumes"]);
}

#[test]
fn every_schedule_gives_hoares_order_and_can_be_replayed() {
    watchdog(|| {
        for last in [Relay::last, Relay::last_plainly] {
            shuttle::check_dfs(move || assert_hoares_order(last), None);
            shuttle::check_uncontrolled_nondeterminism(move || assert_hoares_order(last), 100);
        }
    });
}

#[test]
fn a_timed_wait_is_signalled_exactly_when_it_was_counted() {
    let scenario = || {
        let relay = Relay::default();
        beside(|| relay.listen(), || relay.ring())
    };
    assert_eq!(outcomes(scenario), [(false, 0), (true, 1)]);
}

#[test]
fn a_signal_that_comes_too_soon_is_a_deadlock() {
    let message = failure(|| {
        let relay = Box::new(Relay::default());
        beside(|| relay.middle(), || relay.ring());
    });
    assert!(message.starts_with("deadlock"), "{message}");
}
