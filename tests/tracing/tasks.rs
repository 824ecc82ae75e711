//! Async methods and regions.

use monitor_rt::{Shared, monitor, region};

use crate::support::future::Manual;
use crate::support::panic_message;
use crate::{PANIC_AT, history, me, traced};

#[monitor]
#[derive(Default)]
struct Gate {
    open: bool,
}

#[monitor]
impl Gate {
    #[when(self.open)]
    async fn pass(&self) {
        tracing::info!("body");
    }

    fn open(&mut self) {
        self.open = true;
    }
}

#[test]
fn a_task_waits_once_and_holds_no_span_between_polls() {
    traced(|| {
        let gate = Gate::default();
        let mut task = Manual::new(gate.pass());
        assert_eq!(history(me(), "").0, "");
        assert!(task.poll().is_pending() && task.poll().is_pending());
        let (labels, wait) = history(me(), "wait");
        assert_eq!(labels.replace(" arrive", ""), "arrive wait");
        for part in ["tasks::Gate", "\"pass\"", "guard `self.open`", file!()] {
            assert!(wait.contains(part), "{wait}");
        }

        gate.open();
        task.finish();
        let labels = history(me(), "").0;
        assert!(labels.ends_with("<visit enter body leave visit>"), "{labels}");
    });
}

#[test]
fn a_subscribers_panic_strands_no_other_task() {
    traced(|| {
        for label in ["arrive", "<visit", "enter", "leave"] {
            let open = Shared::without_poison(false);
            let [first, second] =
                [(); 2].map(|()| Manual::waiting(region!(async open when *open do ())));
            region!(open do *open = true);
            PANIC_AT.set(Some(label));
            assert_eq!(panic_message(|| first.finish()), "the subscriber failed");
            second.finish();
        }
    });
}
