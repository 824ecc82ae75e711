//! Delegated bodies that wait and signal.

use std::thread;

use monitor_rt::{Condition, Monitor, monitor};

use crate::support::{await_state, panic_message};
use crate::{PANIC_AT, history, me, traced};

#[monitor]
#[derive(Default)]
struct Bell {
    rung: Condition,
}

#[monitor]
impl Bell {
    #[delegate]
    fn listen_twice(&mut self) {
        self.rung.wait();
        tracing::info!("heard");
        self.rung.wait();
    }

    #[delegate]
    fn ring(&mut self) {
        self.rung.signal();
        tracing::info!("resumed");
    }

    fn waiting(&self) -> usize {
        self.rung.waiters()
    }
}

#[test]
fn each_step_is_told_on_the_thread_that_runs_it() {
    traced(|| {
        let bell = Bell::default();
        let (waiter, ringer) = thread::scope(|s| {
            let waiter = s.spawn(|| bell.listen_twice()).thread().id();
            await_state(|| bell.waiting() == 1);
            let ringer = s.spawn(|| {
                bell.ring();
                me()
            });
            let ringer = ringer.join().unwrap();
            bell.ring();
            (waiter, ringer)
        });
        let (labels, wait) = history(ringer, "wait");
        let events: Vec<_> =
            labels.split(' ').filter(|label| !label.contains(['<', '>'])).collect();
        assert!(events.join(" ").contains("signal enter heard"), "{labels}");
        assert!(labels.contains("resumed"), "{labels}");
        assert!(
            wait.contains("\"listen_twice\"") && wait.contains("condition `self.rung`"),
            "{wait}"
        );
        assert!(history(ringer, "signal").1.contains("condition=\"self.rung\" has_waiters=true"));
        assert!(!history(waiter, "").0.contains("heard"));
        for thread in [waiter, ringer] {
            let labels = history(thread, "").0;
            assert_eq!(labels.matches('<').count(), labels.matches('>').count(), "{labels}");
        }
    });
}

#[test]
fn a_subscribers_panic_in_a_step_goes_to_that_bodys_caller() {
    traced(|| {
        for label in ["heard", "wait"] {
            let bell = Bell::default();
            thread::scope(|s| {
                let waiter = s.spawn(|| panic_message(|| bell.listen_twice()));
                await_state(|| bell.waiting() == 1);
                PANIC_AT.set(Some(label));
                assert!(panic_message(|| bell.ring()).contains("poisoned"));
                assert_eq!(waiter.join().unwrap(), "the subscriber failed");
            });
            bell.clear_poison();
            assert_eq!(bell.waiting(), 0);
        }
    });
}
