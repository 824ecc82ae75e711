//! The feature `tracing`, seen by a global subscriber that keeps its own log in a monitor.

#[path = "../support/mod.rs"]
mod support;

mod leaving;
mod resumable;
mod tasks;

use std::cell::Cell;
use std::fmt::Debug;
use std::sync::Once;
use std::thread::{self, ThreadId};
use std::time::Duration;

use monitor_rt::{Condition, Monitor, Shared, monitor, region};
use support::{await_state, panic_message, watchdog};
use tracing::field::Field;
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

struct Record {
    thread: ThreadId,
    /// An event's message, `<name` for the start of a span, or `name>` for its end.
    label: String,
    fields: String,
}

static LOG: Shared<Vec<Record>> = Shared::new(Vec::new());

thread_local!(static PANIC_AT: Cell<Option<&'static str>> = const { Cell::new(None) });

struct Recorder;

impl Recorder {
    fn push(mut label: String, visit: impl FnOnce(&mut dyn tracing::field::Visit)) {
        let mut fields = Vec::new();
        visit(&mut |field: &Field, value: &dyn Debug| match field.name() {
            "message" => label = format!("{value:?}"),
            name => fields.push(format!("{name}={value:?}")),
        });
        if PANIC_AT.get() == Some(&label) {
            PANIC_AT.set(None);
            panic!("the subscriber failed");
        }
        let record = Record { thread: thread::current().id(), label, fields: fields.join(" ") };
        region!(LOG do LOG.push(record));
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Recorder {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        Self::push(String::new(), |visitor| event.record(visitor));
    }

    fn on_new_span(&self, span: &Attributes<'_>, _: &Id, _: Context<'_, S>) {
        Self::push(format!("<{}", span.metadata().name()), |visitor| span.record(visitor));
    }

    fn on_exit(&self, id: &Id, context: Context<'_, S>) {
        Self::push(format!("{}>", context.metadata(id).unwrap().name()), |_| ());
    }
}

fn traced(test: impl FnOnce() + Send + 'static) {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| tracing_subscriber::registry().with(Recorder).init());
    watchdog(test);
}

/// A thread's labels, and the fields of those that are `wanted`, apart from its use of the log.
fn history(thread: ThreadId, wanted: &str) -> (String, String) {
    region!(LOG do {
        let own = || LOG.iter().filter(|r| r.thread == thread && !r.fields.contains("Record"));
        let labels: Vec<_> = own().map(|record| record.label.as_str()).collect();
        let fields = own().filter(|record| record.label == wanted).map(|r| r.fields.as_str());
        (labels.join(" "), fields.collect())
    })
}

fn me() -> ThreadId {
    thread::current().id()
}

#[monitor]
#[derive(Default)]
struct Door {
    open: bool,
    opened: Condition,
}

#[monitor]
impl Door {
    fn pass(&mut self) {
        self.opened.wait();
    }

    fn open(&mut self) {
        self.open = true;
        self.opened.signal();
    }

    #[when(self.open)]
    #[delegate]
    fn who_runs_this(&self) -> ThreadId {
        me()
    }
}

#[test]
fn a_wait_and_its_signal_are_told_in_order() {
    traced(|| {
        let door = Door::default();
        let waiter = thread::scope(|s| {
            let waiter = s.spawn(|| door.pass()).thread().id();
            await_state(|| history(waiter, "").0.contains("<blocked"));
            door.open();
            waiter
        });
        let (labels, wait) = history(waiter, "wait");
        assert_eq!(labels, "arrive <visit enter wait <blocked blocked> leave visit>");
        for part in ["monitor=tracing::Door", "\"pass\"", "condition `self.opened`", file!()] {
            assert!(wait.contains(part), "{wait}");
        }
        let (labels, signal) = history(me(), "signal");
        assert!(labels.ends_with("<visit enter signal <blocked blocked> leave visit>"), "{labels}");
        assert!(signal.contains("condition=\"self.opened\" has_waiters=true"), "{signal}");
    });
}

#[test]
fn only_real_waits_are_told() {
    traced(|| {
        let (a, b) = (Shared::new(1u8), Shared::new(1u16));
        region!(a, b when *a > 0 do *b += 1);
        let (labels, enter) = history(me(), "enter");
        assert_eq!(labels, "arrive arrive <visit enter leave visit>");
        assert!(enter.contains("Shared<u8>, monitor_rt::shared::Shared<u16>"), "{enter}");

        region!(a when *a > 1 within Duration::ZERO do { unreachable!() } else {});
        let (labels, wait) = history(me(), "wait");
        assert!(labels.ends_with("visit> arrive wait <blocked blocked>"), "{labels}");
        assert!(wait.contains("guard `*a > 1`"), "{wait}");
    });
}

#[test]
fn a_delegated_body_is_told_on_the_thread_that_runs_it() {
    traced(|| {
        loop {
            let door = Door::default();
            let runner = thread::scope(|s| {
                let caller = s.spawn(|| door.who_runs_this());
                await_state(|| history(caller.thread().id(), "").0.contains("<blocked"));
                thread::sleep(Duration::from_millis(1));
                door.open();
                caller.join().unwrap()
            });
            assert_eq!(history(runner, "enter").1.matches("who_runs_this").count(), 1);
            if runner == me() {
                break;
            }
        }
    });
}

#[test]
fn a_subscriber_can_use_a_monitor_for_the_programs_own_events() {
    traced(|| {
        thread::scope(|s| {
            for _ in 0..4 {
                s.spawn(|| {
                    (0..200).for_each(|_| tracing::info!("hello"));
                    assert_eq!(history(me(), "").0, ["hello"; 200].join(" "));
                });
            }
        });
    });
}

#[test]
fn a_subscribers_panic_is_an_ordinary_panic_of_the_thread() {
    traced(|| {
        for label in
            ["arrive", "<visit", "enter", "wait", "<blocked", "blocked>", "signal", "leave"]
        {
            let bell = Shared::new(Condition::new());
            let ring =
                || region!(bell do { let _ = bell.wait_timeout(Duration::ZERO); bell.signal() });
            PANIC_AT.set(Some(label));
            assert_eq!(panic_message(ring), "the subscriber failed");
            assert_eq!(bell.is_poisoned(), label != "arrive");
            bell.clear_poison();
            ring();
            assert!(history(me(), "").0.ends_with("signal leave visit>"));
        }
    });
}
