//! What a report says about each kind of wait.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use monitor_rt::{Condition, Shared, monitor, region};

use crate::support::{await_state, watchdog};
use crate::{assert_mentions, await_entry, entry_of, place, spawn};

#[monitor]
#[derive(Default)]
struct Door {
    open: bool,
    opened: Condition,
}

#[monitor]
impl Door {
    fn await_signal(&mut self, then: impl FnOnce()) {
        self.opened.wait(); // wait
        then();
    }

    #[when(self.open)] // guard
    fn await_guard(&self) {}

    #[when(self.open)]
    #[delegate]
    fn delegate(&self, job: impl FnOnce() + Send) {
        job();
    }

    fn open(&mut self) {
        self.open = true;
        self.opened.signal(); // signal
    }
}

#[test]
fn a_condition_is_named_with_the_monitors_held_meanwhile() {
    watchdog(|| {
        let (hall, door) = (Shared::new(0u8), Door::default());
        thread::scope(|s| {
            spawn(s, "nested", || {
                region!(hall do { // outer
                    door.await_signal(|| ()); // call
                });
            });
            let entry =
                await_entry("nested", "condition `self.opened` in `diagnostics::reports::Door`");
            assert_mentions(&entry, &[&place("wait"), "`await_signal`", &place("call")]);
            assert_mentions(&entry, &["holding `monitor_rt::shared::Shared<u8>`", &place("outer")]);
            assert_eq!(entry.matches("holding").count(), 1, "{entry}");

            spawn(s, "shut out", || region!(hall do *hall += 1)); // entry
            let entry = await_entry("shut out", "entry to `monitor_rt::shared::Shared<u8>`");
            assert_mentions(&entry, &[&place("entry")]);
            assert!(!entry.contains("holding"), "{entry}");
            door.open();
        });
        assert_eq!(entry_of("nested"), None);
    });
}

#[test]
fn guards_are_quoted() {
    watchdog(|| {
        let (door, a, b) = (Door::default(), Shared::new(0), Shared::new(0));
        thread::scope(|s| {
            spawn(s, "method", || door.await_guard());
            spawn(s, "delegator", || door.delegate(|| ())); // delegated call
            spawn(s, "pair", || region!(a, b when *a + *b > 0 do ())); // pair
            spawn(s, "mid-body", || {
                region!(a do {
                    let _ = wait_until!(*a == 1, within Duration::from_secs(1_000)); // mid-body
                });
            });
            for (name, guard, marker) in [
                ("method", "guard `self.open`", "guard"),
                ("delegator", "guard `self.open`", "delegated call"),
                ("pair", "guard `*a + *b > 0`", "pair"),
                ("mid-body", "guard `*a == 1`", "mid-body"),
            ] {
                let entry = await_entry(name, guard);
                assert_mentions(&entry, &[&place(marker)]);
                assert!(!entry.contains("holding"), "{entry}");
            }
            door.open();
            region!(a do *a = 1);
        });
    });
}

#[test]
fn a_signaller_waits_for_its_turn() {
    watchdog(|| {
        let (door, done) = (Door::default(), AtomicBool::new(false));
        thread::scope(|s| {
            spawn(s, "signalled", || door.await_signal(|| await_state(|| done.load(SeqCst))));
            await_entry("signalled", "condition");
            spawn(s, "signaller", || door.open());
            let entry = await_entry("signaller", "after signalling `self.opened`");
            done.store(true, SeqCst);
            assert_mentions(&entry, &[&place("signal")]);
        });
    });
}

#[test]
fn the_time_waited_grows() {
    watchdog(|| {
        let door = Door::default();
        thread::scope(|s| {
            spawn(s, "patient", || door.await_guard());
            await_state(|| {
                let entry = await_entry("patient", "has waited ");
                let time = entry.split("has waited ").nth(1).unwrap().split(' ').next().unwrap();
                time.strip_suffix("ms").map_or_else(
                    || time.trim_end_matches('s').parse::<f64>().is_ok(),
                    |millis| millis.parse::<f64>().unwrap() >= 20.0,
                )
            });
            door.open();
        });
    });
}

#[test]
fn a_wait_inside_a_guard_or_a_delegated_body_is_shown_in_place_of_the_outer_one() {
    watchdog(|| {
        let (outer, inner, door) = (Shared::new(0u16), Shared::new(false), Door::default());
        let await_inner = || region!(inner when *inner do true);
        thread::scope(|s| {
            spawn(s, "in a guard", || region!(outer when *outer == 1 && await_inner() do ()));
            await_entry("in a guard", "*outer == 1");
            spawn(s, "owner of the body", || door.delegate(|| assert!(await_inner())));
            await_entry("owner of the body", "self.open");

            // Either thread of each pair may be the one to run the code.
            spawn(s, "tester", || region!(outer do *outer = 1));
            spawn(s, "server", || door.open());
            let in_inner = |names: [&str; 2]| {
                names.into_iter().filter_map(entry_of).find(|entry| entry.contains("`*inner`"))
            };
            await_state(|| in_inner(["in a guard", "tester"]).is_some());
            await_state(|| in_inner(["owner of the body", "server"]).is_some());
            let entry = in_inner(["owner of the body", "server"]).unwrap();
            let in_guard = in_inner(["in a guard", "tester"]).unwrap();
            region!(inner do *inner = true);
            assert_mentions(&in_guard, &["holding `monitor_rt::shared::Shared<u16>`"]);
            assert_mentions(&entry, &["holding `diagnostics::reports::Door`", "by `delegate`"]);
        });
    });
}

#[test]
fn a_thread_local_destructor_is_reported() {
    static HALL: Shared<()> = Shared::new(());
    static OPEN: Shared<bool> = Shared::new(false);
    struct Lingerer;
    impl Drop for Lingerer {
        fn drop(&mut self) {
            region!(HALL do region!(OPEN when *OPEN do ()));
        }
    }
    thread_local!(static LINGERER: Lingerer = const { Lingerer });

    watchdog(|| {
        // The runtime's own thread-locals are destroyed first in one order, and last in the other.
        for runtime_first in [false, true] {
            let thread = thread::Builder::new().name("ending".into()).spawn(move || {
                if runtime_first {
                    region!(HALL do ());
                }
                LINGERER.with(|_| ());
                region!(HALL do ());
            });
            assert_mentions(&await_entry("ending", "guard `*OPEN`"), &["holding"]);
            region!(OPEN do *OPEN = true);
            thread.unwrap().join().unwrap();
            region!(OPEN do *OPEN = false);
        }
    });
}
