//! Async methods and regions, on shuttle's executor.

use std::sync::Arc;

use monitor_rt::{Shared, monitor, region};
use shuttle::future::{block_on, spawn};

use crate::support::future::Manual;
use crate::support::watchdog;
use crate::{beside, failure, outcomes};

#[monitor]
#[derive(Default)]
struct Stock {
    units: u32,
}

#[monitor]
impl Stock {
    #[when(self.units >= units)]
    #[also(async = sell_async)]
    fn sell(&mut self, units: u32) -> u32 {
        self.units -= units;
        self.units
    }

    fn deliver(&mut self, units: u32) {
        self.units += units;
    }
}

#[test]
fn futures_interleave_between_regions() {
    let scenario = || {
        let n = Shared::new(0);
        let add = || {
            block_on(async {
                let seen = region!(async n do *n).await;
                region!(async n do *n = seen + 1).await;
            });
        };
        beside(add, add);
        n.into_inner()
    };
    assert_eq!(outcomes(scenario), [1, 2]);
}

#[test]
fn a_future_or_a_thread_may_go_first() {
    let scenario = || {
        let stock = Stock::default();
        let sell = || {
            stock.deliver(2);
            stock.sell(1)
        };
        beside(|| block_on(stock.sell_async(1)), sell)
    };
    assert_eq!(outcomes(scenario), [(0, 1), (1, 0)]);
}

#[test]
fn a_guard_that_never_holds_is_a_deadlock() {
    let message = failure(|| _ = block_on(Stock::default().sell_async(1)));
    assert!(message.starts_with("deadlock"), "{message}");
}

#[test]
fn neither_a_stalled_future_nor_a_dropped_one_holds_up_another() {
    fn scenario(keep: usize) -> u32 {
        let stock = Stock::default();
        let mut ahead: Vec<_> = (0..5).map(|_| Manual::waiting(stock.sell_async(1))).collect();
        let deliver = || {
            stock.deliver(1);
            ahead.truncate(keep);
        };
        beside(|| block_on(stock.sell_async(1)), deliver).0
    }
    assert_eq!(outcomes(|| scenario(0)), [0]);
    assert_eq!(outcomes(|| scenario(5)), [0]);
}

#[test]
fn a_schedule_of_futures_can_be_replayed() {
    let scenario = || {
        let stock = Arc::new(Stock::default());
        let buyers = [3, 1, 2, 1].map(|units| {
            let stock = Arc::clone(&stock);
            spawn(async move { stock.sell_async(units).await })
        });
        (0..7).for_each(|_| stock.deliver(1));
        let left = buyers.map(|buyer| block_on(buyer).unwrap());
        assert!(left.contains(&0));
    };
    watchdog(move || shuttle::check_uncontrolled_nondeterminism(scenario, 300));
}
