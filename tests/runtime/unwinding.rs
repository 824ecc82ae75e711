//! Calls that a destructor makes on a poisoned monitor, while its thread unwinds.

use std::process::Command;
use std::time::Duration;
use std::{env, thread};

use monitor_rt::{Condition, Monitor, Shared, monitor, region};

use crate::support::{panic_message, watchdog};

const SHORT: Duration = Duration::from_millis(1);

/// Runs `action` in a destructor, during a panic.
fn while_unwinding(action: impl FnOnce()) {
    struct Deferred<F: FnOnce()>(Option<F>);
    impl<F: FnOnce()> Drop for Deferred<F> {
        fn drop(&mut self) {
            self.0.take().unwrap()();
        }
    }
    let message = panic_message(|| {
        let _deferred = Deferred(Some(action));
        panic!("first");
    });
    assert_eq!(message, "first");
}

#[monitor]
#[derive(Default)]
struct Ledger {
    entries: u32,
    changed: Condition,
}

#[monitor]
impl Ledger {
    fn poisoned() -> Self {
        let ledger = Self::default();
        panic_message(|| ledger.spoil());
        ledger
    }

    fn spoil(&self) {
        panic!("spoiled");
    }

    #[when(self.entries >= least)]
    fn add(&mut self, least: u32) -> u32 {
        self.entries += 1;
        self.changed.signal();
        self.entries
    }

    #[delegate]
    #[when(self.entries >= least)]
    fn add_delegated(&mut self, least: u32) -> u32 {
        self.entries += 1;
        self.entries
    }

    fn reach(&mut self, least: u32, limit: Option<Duration>) -> bool {
        wait_until!(self.entries >= least, within limit)
    }

    fn listen(&mut self, limit: Option<Duration>) -> bool {
        self.changed.wait_timeout(limit)
    }

    #[when(self.changed.waiters() > 0)]
    fn await_listener(&self) {}
}

#[test]
fn every_call_that_can_return_does() {
    watchdog(|| {
        let (ledger, a, b) = (Ledger::poisoned(), Shared::new(1), Shared::new(1));
        panic_message(|| region!(a, b do panic!("spoiled")));
        let mut results = None;
        while_unwinding(|| {
            let counts = [ledger.add(0), ledger.add_delegated(1), region!(a, b when *a > 0 do *b)];
            let in_time = [
                ledger.reach(2, Some(SHORT)),
                ledger.reach(3, Some(SHORT)),
                ledger.listen(Some(SHORT)),
                region!(a when *a > 0 within SHORT do { true } else { false }),
                region!(a when *a > 1 within SHORT do { true } else { false }),
                region!(a, b when *a > 1 within SHORT do { true } else { false }),
            ];
            results = Some((counts, in_time));
        });
        assert_eq!(results, Some(([1, 2, 1], [true, false, false, true, false, false])));
        assert!(ledger.is_poisoned());
    });
}

#[test]
fn a_wait_outlasts_the_poisoning_and_is_ended_by_another_thread() {
    watchdog(|| {
        let ledger = Ledger::default();
        let (mut heard, mut reached) = (false, false);
        thread::scope(|s| {
            s.spawn(|| while_unwinding(|| heard = ledger.listen(None)));
            s.spawn(|| while_unwinding(|| reached = ledger.reach(1, None)));
            ledger.await_listener();
            panic_message(|| ledger.spoil());
            ledger.clear_poison();
            ledger.add(0);
        });
        assert!(heard && reached);
    });
}

#[test]
#[cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64")),
    ignore = "an emulator cannot start a child"
)]
fn a_wait_that_nobody_can_end_aborts_with_a_message() {
    const CHILD: &str = "UNWINDING_CHILD";
    watchdog(|| {
        if env::var_os(CHILD).is_some() {
            let ledger = Ledger::poisoned();
            return while_unwinding(|| _ = ledger.add(1));
        }
        let mut child = Command::new(env::current_exe().unwrap());
        child.args(["a_wait_that_nobody_can_end", "--nocapture"]).env(CHILD, "1");
        let output = child.output().unwrap();
        let report = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && report.contains("Ledger` is poisoned"), "{report}");
    });
}
