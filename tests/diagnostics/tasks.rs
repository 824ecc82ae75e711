//! What a report says about tasks.

use futures::executor::block_on;
use monitor_rt::{Shared, diagnostics, monitor, region};

use crate::support::future::Manual;
use crate::support::watchdog;
use crate::{assert_mentions, place};

/// The entries of the tasks that mention `topic`. Tasks have no names to go by.
fn entries(topic: &str) -> Vec<String> {
    let report = diagnostics::report().to_string().replace("\n    ", " ");
    let is_wanted =
        |entry: &&str| entry.starts_with("  a task has waited") && entry.contains(topic);
    report.lines().filter(is_wanted).map(str::to_owned).collect()
}

#[monitor]
#[derive(Default)]
struct Lift {
    floor: u32,
}

#[monitor]
impl Lift {
    #[when(self.floor == floor)]
    async fn board(&self, floor: u32) {}

    #[when(self.floor > 5)]
    #[also(async = admire_async)]
    fn admire(&self) {}

    fn go(&mut self, floor: u32) {
        self.floor = floor;
    }
}

#[test]
fn a_task_is_listed_with_its_guard_and_its_call_from_its_first_poll_to_its_last() {
    watchdog(|| {
        let lift = Lift::default();
        let mut rider = Manual::new(lift.board(9)); // method
        assert_eq!(entries("Lift").len(), 0);
        assert!(rider.poll().is_pending() && rider.poll().is_pending());
        let tourist = Manual::waiting(lift.admire_async()); // twin
        let [method, twin] = entries("`diagnostics::tasks::Lift`").try_into().unwrap();
        assert_mentions(&method, &["guard `self.floor == floor`", "`board`", &place("method")]);
        assert_mentions(&twin, &["guard `self.floor > 5`", "`admire_async`", &place("twin")]);

        drop(tourist);
        lift.go(9);
        assert_eq!(entries("Lift").len(), 1, "a task that sits on its wake-up is still listed");
        assert!(rider.poll().is_ready());
        assert_eq!(entries("Lift").len(), 0);
        lift.admire();
    });
}

#[test]
fn a_region_is_listed_whether_it_waits_for_a_guard_or_for_entry() {
    struct Porch(bool);
    watchdog(|| {
        let porch = &Shared::new(Porch(false));
        let _guarded = Manual::waiting(region!(async porch when porch.0 do ())); // guarded
        let plain = || Manual::waiting(region!(async move porch do ())); // plain
        let _plain =
            region!(porch as _held do std::thread::scope(|s| s.spawn(plain).join().unwrap()));
        let [guarded, plain] = entries("Porch").try_into().unwrap();
        assert_mentions(&guarded, &["guard `porch.0`", &place("guarded")]);
        assert_mentions(&plain, &["entry to", &place("plain")]);
    });
}

#[test]
fn a_tasks_body_holds_its_monitor() {
    struct Attic;
    watchdog(|| {
        let (attic, go) = (Shared::new(Attic), Shared::new(false));
        std::thread::scope(|s| {
            crate::spawn(s, "executor", || {
                block_on(region!(async attic do region!(go when *go do ())));
            });
            let entry = crate::await_entry("executor", "guard `*go`");
            region!(go do *go = true);
            assert_mentions(&entry, &["holding", "Attic"]);
        });
    });
}
