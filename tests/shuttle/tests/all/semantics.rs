//! What schedules can and cannot do to each construct.

use std::time::Duration;

use monitor_rt::sync::{Condvar, Mutex, ReentrantMutex, RwLock, Semaphore};
use monitor_rt::{Condition, Shared, monitor, region};
use shuttle::thread;

use crate::support::{panic_message, watchdog};
use crate::{HOUR, beside, failure, outcomes};

#[test]
fn tasks_interleave_between_regions_and_never_within_one() {
    let in_two_regions = || {
        let n = Shared::new(0);
        let add = || {
            let seen = region!(n do *n);
            region!(n do *n = seen + 1);
        };
        beside(add, add);
        n.into_inner()
    };
    let in_one_region = || {
        let n = Shared::new(0);
        let add = || region!(n do { let seen = *n; thread::yield_now(); *n = seen + 1 });
        beside(add, add);
        n.into_inner()
    };
    assert_eq!(outcomes(in_two_regions), [1, 2]);
    assert_eq!(outcomes(in_one_region), [2]);
}

#[test]
fn any_limit_may_pass_or_not_and_takes_no_time() {
    let guard = || {
        let open = Shared::new(false);
        let wait = || region!(open when *open within HOUR do { true } else { false });
        beside(wait, || region!(open do *open = true)).0
    };
    let condition = || {
        let bell = Shared::new(Condition::new());
        let ring = || region!(bell do { let waiters = bell.waiters(); bell.signal(); waiters });
        beside(|| region!(bell do bell.wait_timeout(HOUR)), ring)
    };
    assert_eq!(outcomes(guard), [false, true]);
    assert_eq!(outcomes(condition), [(false, 0), (true, 1)]);
}

#[test]
fn a_limit_too_large_to_represent_never_passes() {
    let message = failure(|| {
        let open = Shared::new(false);
        region!(open when *open within Duration::MAX do {} else {});
    });
    assert!(message.starts_with("deadlock"), "{message}");
}

#[test]
fn nested_regions_can_deadlock_and_one_region_over_both_cannot() {
    let message = failure(|| {
        let (a, b) = (Shared::new(()), Shared::new(()));
        beside(|| region!(a do region!(b do ())), || region!(b do region!(a do ())));
    });
    assert!(message.starts_with("deadlock"), "{message}");

    let together = || {
        let (a, b) = (Shared::new(1), Shared::new(0));
        beside(
            || region!(a, b when *b == 1 do { thread::yield_now(); *a += 10 }),
            || region!(b, a when *a == 1 do { thread::yield_now(); *b += 1 }),
        );
        (a.into_inner(), b.into_inner())
    };
    assert_eq!(outcomes(together), [(11, 1)]);
}

#[test]
fn a_task_is_told_apart_from_others_on_its_thread() {
    let message = failure(|| {
        let a = Shared::new(());
        region!(a as outer do region!(a do ()));
    });
    assert!(message.contains("already inside"), "{message}");
}

#[test]
fn a_panic_inside_is_the_failure_even_with_tasks_asleep_in_a_scope() {
    let message = failure(|| {
        let bell = Box::new(Shared::new(Condition::new()));
        thread::scope(|s| {
            s.spawn(|| region!(bell do bell.wait()));
            s.spawn(|| region!(bell when bell.waiters() == 2 do panic!("the real fault")));
            region!(bell do bell.wait());
        });
    });
    assert_eq!(message, "the real fault");
}

/// A scope holds its owner's panic back until its tasks end. Unless poison woke them, the failure
/// would be a deadlock.
#[test]
fn a_panic_of_a_scopes_owner_reaches_its_waiting_tasks_as_poison() {
    let message = failure(|| {
        let bell = Box::new(Shared::new(Condition::new()));
        beside(
            || region!(bell do bell.wait()),
            || region!(bell when bell.waiters() == 1 do panic!("the real fault")),
        );
    });
    assert!(message.contains("is poisoned by an earlier panic"), "{message}");
}

#[test]
fn a_scope_passes_on_its_owners_panic_if_its_tasks_survive_the_poison() {
    let message = failure(|| {
        let bell = Box::new(Shared::new(Condition::new()));
        beside(
            || panic_message(|| region!(bell do bell.wait())),
            || region!(bell when bell.waiters() == 1 do panic!("the real fault")),
        );
    });
    assert_eq!(message, "the real fault");
}

#[monitor]
#[derive(Default)]
struct Slot {
    item: Option<u8>,
    emptied: Condition,
}

#[monitor]
impl Slot {
    #[when(self.item.is_none())]
    #[delegate]
    fn put(&mut self, item: u8) {
        self.item = Some(item);
    }

    #[when(self.item.is_some())]
    fn take(&mut self) -> u8 {
        let item = self.item.take().unwrap();
        self.emptied.signal_all();
        item
    }

    fn rest(&mut self) {
        _ = self.emptied.wait_timeout(Duration::from_micros(20));
    }
}

#[test]
fn a_schedule_depends_on_neither_the_clock_nor_addresses() {
    let scenario = || {
        let slot = Slot::default();
        let mut pair = [Box::new(Shared::new(0)), Box::new(Shared::new(0))];
        if std::time::UNIX_EPOCH.elapsed().unwrap().subsec_micros().is_multiple_of(2) {
            pair.reverse();
        }
        let [a, b] = &pair;
        let total = thread::scope(|s| {
            for item in 1..=3 {
                let slot = &slot;
                s.spawn(move || {
                    region!(a do thread::yield_now());
                    slot.put(item);
                    region!(a, b do thread::yield_now());
                    slot.rest();
                    region!(b do *b += 1);
                });
            }
            (0..3).map(|_| slot.take()).sum::<u8>()
        });
        assert_eq!(total, 6);
    };
    watchdog(move || shuttle::check_uncontrolled_nondeterminism(scenario, 500));
}

#[test]
fn the_toolbox_is_scheduled_too() {
    let mutex = || {
        let n = Mutex::new(1);
        beside(|| *n.lock() += 1, || *n.lock() *= 10);
        n.into_inner()
    };
    let condvar = || {
        let (ready, changed) = (Mutex::new(false), Condvar::new());
        let set = || {
            *ready.lock() = true;
            changed.notify_one();
        };
        beside(|| changed.wait_while_timeout(&mut ready.lock(), HOUR, |ready| !*ready), set).0
    };
    let semaphore = || {
        let permits = Semaphore::new(0);
        beside(|| permits.wait(), || permits.signal());
        beside(|| permits.wait_timeout(HOUR), || permits.signal()).0
    };
    let rwlock = || {
        let n = RwLock::new(0);
        let read_twice = || {
            let guard = n.read();
            let first = *guard;
            thread::yield_now();
            (first, *guard)
        };
        beside(read_twice, || *n.write() = 1).0
    };
    let reentrant = || {
        let lock = ReentrantMutex::new(());
        beside(|| drop((lock.lock(), lock.lock())), || lock.try_lock().is_some()).1
    };
    assert_eq!(outcomes(mutex), [11, 20]);
    assert_eq!(outcomes(condvar), [false, true]);
    assert_eq!(outcomes(semaphore), [false, true]);
    assert_eq!(outcomes(rwlock), [(0, 0), (1, 1)]);
    assert_eq!(outcomes(reentrant), [false, true]);

    let message = failure(|| {
        let (lock, changed) = (Mutex::new(()), Condvar::new());
        beside(|| changed.wait(&mut lock.lock()), || changed.notify_one());
    });
    assert!(message.starts_with("deadlock"), "{message}");
}
