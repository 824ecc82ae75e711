//! What a report says about a caller whose delegated body has moved on without it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use monitor_rt::{Condition, Shared, monitor, region};

use crate::support::{await_state, watchdog};
use crate::{assert_mentions, await_entry, entry_of, place, spawn};

#[monitor]
#[derive(Default)]
struct Lock {
    open: bool,
    first: Condition,
    second: Condition,
}

#[monitor]
impl Lock {
    #[delegate]
    fn pass(&mut self) {
        self.first.wait(); // first
        self.second.wait(); // second
        wait_until!(self.open); // guard
    }

    #[delegate]
    fn relay(&mut self) {
        self.first.wait();
        self.second.signal(); // signal
    }

    #[delegate]
    fn run_after_first(&mut self, job: impl FnOnce() + Send) {
        self.first.wait();
        job();
    }

    fn run_after_second(&mut self, job: impl FnOnce()) {
        self.second.wait();
        job();
    }

    #[when(self.first.waiters() > 0)]
    fn signal_first(&mut self) {
        self.first.signal();
    }

    fn signal_second(&mut self) {
        self.second.signal();
    }

    fn open(&mut self) {
        self.open = true;
    }
}

#[test]
fn the_entry_follows_the_body_from_wait_to_wait() {
    watchdog(|| {
        let lock = Lock::default();
        thread::scope(|s| {
            spawn(s, "barge", || lock.pass()); // call
            let first = await_entry("barge", "condition `self.first`");
            lock.signal_first();
            let second = await_entry("barge", "condition `self.second`");
            lock.signal_second();
            let guard = await_entry("barge", "guard `self.open`");
            lock.open();
            for (entry, marker) in [(first, "first"), (second, "second"), (guard, "guard")] {
                assert_mentions(&entry, &[&place(marker), "`pass`", &place("call")]);
                assert!(!entry.contains("holding"), "{entry}");
            }
        });
        assert_eq!(entry_of("barge"), None);
    });
}

#[test]
fn a_body_that_has_signalled_waits_to_resume() {
    watchdog(|| {
        let (lock, done) = (Lock::default(), AtomicBool::new(false));
        thread::scope(|s| {
            spawn(s, "slow", || lock.run_after_second(|| await_state(|| done.load(SeqCst))));
            await_entry("slow", "condition");
            spawn(s, "go-between", || lock.relay());
            s.spawn(|| lock.signal_first());
            let entry = await_entry("go-between", "after signalling `self.second`");
            done.store(true, SeqCst);
            assert_mentions(&entry, &[&place("signal")]);
        });
    });
}

#[test]
fn a_wait_in_another_monitor_is_shown_for_the_thread_that_runs_the_body() {
    watchdog(|| {
        let (lock, go) = (Lock::default(), Shared::new(false));
        thread::scope(|s| {
            s.spawn(|| lock.run_after_first(|| region!(go when *go do ())));
            spawn(s, "stand-in", || lock.signal_first());
            let entry = await_entry("stand-in", "guard `*go`");
            region!(go do *go = true);
            assert_mentions(&entry, &["holding `diagnostics::resumable::Lock`"]);
        });
    });
}
