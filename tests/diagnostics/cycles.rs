//! Deadlocks that end in a panic.

use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use monitor_rt::{Condition, Shared, monitor, region};

use crate::support::watchdog;
use crate::{assert_mentions, await_entry, spawn};

/// Runs the threads, and returns the message of the only one that reports a deadlock.
fn deadlock_among(threads: &[(&str, &(dyn Fn() + Sync))]) -> String {
    let mut messages: Vec<String> = thread::scope(|s| {
        let handles: Vec<_> = threads.iter().map(|(name, work)| spawn(s, name, work)).collect();
        let panics = handles.into_iter().filter_map(|handle| handle.join().err());
        panics.map(|payload| *payload.downcast().unwrap()).collect()
    });
    messages.retain(|message| !message.contains("poisoned"));
    assert_eq!(messages.len(), 1, "{messages:?}");
    assert_mentions(&messages[0], &["deadlock"]);
    messages.remove(0)
}

#[test]
fn opposite_orders_are_caught_whichever_thread_sleeps_last() {
    watchdog(|| {
        for _ in 0..50 {
            let (a, b, both) = (Shared::new(0u8), Shared::new(0u16), Barrier::new(2));
            let message = deadlock_among(&[
                ("ab", &|| region!(a do { both.wait(); region!(b do ()) })),
                ("ba", &|| region!(b do { both.wait(); region!(a do ()) })),
            ]);
            assert_mentions(&message, &["2 threads", "'ab' is inside", "'ba' is inside", file!()]);
            assert_mentions(
                &message,
                &["'ab' waits for entry to `monitor_rt::shared::Shared<u16>`"],
            );
        }
    });
}

#[test]
fn a_cycle_may_pass_through_guards() {
    watchdog(|| {
        let (a, b) = (Shared::new(false), Shared::new(false));
        let message = deadlock_among(&[
            ("sleeper", &|| region!(a do region!(b when *b do ()))),
            ("intruder", &|| {
                await_entry("sleeper", "guard `*b`");
                region!(b do region!(a when *a do ()));
            }),
        ]);
        assert_mentions(&message, &["guard `*a`", "guard `*b`"]);
    });
}

#[test]
fn a_cycle_may_pass_through_a_region_over_several_variables() {
    watchdog(|| {
        let ([a, b, c], both) = ([const { Shared::new(()) }; 3], Barrier::new(2));
        let message = deadlock_among(&[
            ("two at once", &|| region!(a do { both.wait(); region!(b, c do ()) })),
            ("one by one", &|| region!(c do { both.wait(); region!(a do ()) })),
        ]);
        assert_mentions(&message, &[" and `", "'two at once' is inside"]);
    });
}

#[test]
fn a_thread_that_only_waits_behind_a_cycle_is_not_in_it() {
    watchdog(|| {
        let (a, b, all) = (Shared::new(()), Shared::new(()), Barrier::new(3));
        let message = deadlock_among(&[
            ("left", &|| region!(a do { all.wait(); region!(b do ()) })),
            ("bystander", &|| {
                all.wait();
                region!(a do ());
            }),
            ("right", &|| {
                region!(b do {
                    all.wait();
                    await_entry("bystander", "entry");
                    region!(a do ());
                });
            }),
        ]);
        assert!(!message.contains("bystander"), "{message}");
    });
}

/// A thread that has timed out on a condition must get back in before it may unwind.
#[test]
fn a_member_that_cannot_give_up_has_another_do_so() {
    watchdog(|| {
        let (a, bell) = (Shared::new(()), Shared::new((false, Condition::new())));
        let message = deadlock_among(&[
            ("returning", &|| {
                region!(a do region!(bell do {
                    bell.0 = true;
                    loop {
                        let _ = bell.1.wait_timeout(Duration::from_millis(20));
                    }
                }));
            }),
            ("free", &|| region!(bell when bell.0 do region!(a do ()))),
        ]);
        assert!(message.lines().nth(1).unwrap().contains("'free' waits"), "{message}");
    });
}

#[monitor]
#[derive(Default)]
struct Desk {
    open: bool,
}

#[monitor]
impl Desk {
    #[when(self.open)]
    #[delegate]
    fn serve(&self, job: impl FnOnce() + Send) {
        job();
    }

    fn open(&mut self) {
        self.open = true;
    }
}

/// The body needs a monitor that its own caller holds, so it fails on either thread.
#[test]
fn a_delegated_body_that_waits_for_its_caller_does_not_hang() {
    watchdog(|| {
        let (a, desk) = (Shared::new(()), Desk::default());
        let outcome = thread::scope(|s| {
            let caller =
                spawn(s, "client", || region!(a as outer do desk.serve(|| region!(a do ()))));
            await_entry("client", "self.open");
            desk.open();
            caller.join()
        });
        let message: String = *outcome.unwrap_err().downcast().unwrap();
        assert!(message.contains("deadlock") || message.contains("already inside"), "{message}");
    });
}

#[test]
fn a_cycle_may_pass_through_a_suspended_signaller() {
    watchdog(|| {
        let (outer, inner) = (Shared::new(()), Shared::new(Condition::new()));
        let message = deadlock_among(&[
            ("woken", &|| region!(inner do { inner.wait(); region!(outer do ()) })),
            (
                "signaller",
                &|| region!(outer do region!(inner when inner.waiters() > 0 do inner.signal())),
            ),
        ]);
        assert_mentions(&message, &["after signalling `inner`", "'signaller' is inside"]);
    });
}

#[test]
fn a_cycle_may_pass_through_a_wait_on_a_condition() {
    watchdog(|| {
        let (outer, inner) = (Shared::new(()), Shared::new(Condition::new()));
        let message = deadlock_among(&[
            ("nester", &|| region!(outer do region!(inner do inner.wait()))),
            ("reverser", &|| region!(inner when inner.waiters() > 0 do region!(outer do ()))),
        ]);
        assert_mentions(&message, &["condition `inner`", "'nester' is inside"]);
    });
}
