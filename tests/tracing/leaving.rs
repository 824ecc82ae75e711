//! Sections that leave early, or never get in: `outside!`, `#[also]`, and a panic without poison.

use std::time::Duration;

use monitor_rt::{Shared, monitor, region};

use crate::support::panic_message;
use crate::{history, me, traced};

#[monitor(poison = false)]
#[derive(Default)]
struct Gate {
    open: bool,
}

#[monitor]
impl Gate {
    #[when(self.open)]
    #[also(try = try_pass, within = pass_within)]
    fn pass(&self) {}

    fn open(&mut self, job: fn()) {
        self.open = true;
        outside!(job());
    }

    fn fail(&self) {
        panic!("burst");
    }
}

#[test]
fn what_runs_outside_is_between_two_spans() {
    traced(|| {
        Gate::default().open(|| tracing::info!("job"));
        let (a, b) = (Shared::new(()), Shared::new(()));
        region!(a, b do outside!(tracing::info!("job")));
        let split = "arrive <visit enter leave visit> job <visit enter leave visit>";
        assert_eq!(history(me(), "").0, format!("{split} arrive {split}"));
    });
}

#[test]
fn a_panic_leaves_no_span_open() {
    traced(|| {
        let gate = Gate::default();
        panic_message(|| gate.open(|| panic!("jam")));
        panic_message(|| gate.fail());
        gate.pass();
        assert_eq!(history(me(), "").0, ["arrive <visit enter leave visit>"; 3].join(" "));
    });
}

#[test]
fn a_twin_is_told_by_its_own_name() {
    traced(|| {
        let gate = Gate::default();
        assert!(gate.pass_within(Duration::ZERO).is_err());
        let (labels, wait) = history(me(), "wait");
        assert_eq!(labels, "arrive wait <blocked blocked>");
        assert!(wait.contains("\"pass_within\"") && wait.contains("guard `self.open`"), "{wait}");

        gate.open(|| ());
        assert!(gate.try_pass().is_ok());
        assert_eq!(history(me(), "enter").1.matches("\"try_pass\"").count(), 1);
    });
}
