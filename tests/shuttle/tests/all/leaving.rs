//! `outside!`, `#[also]`, optional limits and monitors without poison.

use std::time::Duration;

use monitor_rt::{Monitor, Shared, monitor, region};

use crate::support::panic_message;
use crate::{HOUR, beside, failure, outcomes};

#[monitor(poison = false)]
#[derive(Default)]
struct Slot {
    item: Option<u8>,
}

#[monitor]
impl Slot {
    #[when(self.item.is_some())]
    #[also(try = try_take, within = take_within)]
    fn take(&mut self) -> u8 {
        self.item.take().unwrap()
    }

    fn put(&mut self, item: u8, then: fn()) {
        self.item = Some(item);
        then();
    }
}

#[test]
fn a_twin_gets_the_item_or_leaves_it() {
    fn race(take: fn(&Slot) -> Option<u8>) -> (Option<u8>, Option<u8>) {
        let slot = Slot::default();
        (beside(|| take(&slot), || slot.put(7, || ())).0, slot.try_take().ok())
    }
    let either = [(None, Some(7)), (Some(7), None)];
    assert_eq!(outcomes(|| race(|slot| slot.try_take().ok())), either);
    assert_eq!(outcomes(|| race(|slot| slot.take_within(Some(HOUR)).ok())), either);
    assert_eq!(outcomes(|| race(|slot| slot.take_within(None::<Duration>).ok())), either[1..]);
}

#[test]
fn a_limit_of_none_never_passes() {
    let message = failure(|| _ = Slot::default().take_within(None::<Duration>));
    assert!(message.starts_with("deadlock"), "{message}");
}

#[test]
fn without_poison_a_waiter_outlives_a_panic() {
    let scenario = || {
        let slot = Slot::default();
        let fail =
            || panic_message(|| slot.put(7, || std::panic::resume_unwind(Box::new("burst"))));
        (beside(|| slot.take(), fail).0, slot.is_poisoned())
    };
    assert_eq!(outcomes(scenario), [(7, false)]);
}

#[test]
fn another_task_may_or_may_not_get_in_during_outside() {
    let one = || {
        let n = Shared::new(0);
        let add = || region!(n do { let seen = *n; outside!(()); *n = seen + 1 });
        beside(add, add);
        n.into_inner()
    };
    let several = || {
        let (a, b) = (Shared::new(0), Shared::new(0));
        let look = || region!(b, a do (*a, *b));
        beside(look, || region!(a, b do { *a = 1; outside!(()); *b = 1 })).0
    };
    assert_eq!(outcomes(one), [1, 2]);
    assert_eq!(outcomes(several), [(0, 0), (1, 0), (1, 1)]);
}
