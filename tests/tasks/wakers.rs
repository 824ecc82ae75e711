//! Wakers and arguments that enter the monitor, drop a waiting future, or panic.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::task::{Poll, RawWaker, RawWakerVTable, Waker};
use std::thread;

use futures::executor::block_on;
use monitor_rt::{Condition, Monitor, Shared, monitor, region};

use crate::executors::leak;
use crate::queue::Queue;
use crate::support::future::Manual;
use crate::support::{await_state, panic_message, watchdog};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Use {
    Clone,
    Wake,
    Drop,
}

type Hook = Box<dyn Fn(Use) + Send + Sync>;

/// A waker that calls `hook` whenever it is used.
fn hooked(hook: impl Fn(Use) + Send + Sync + 'static) -> Waker {
    fn call(data: *const (), how: Use) {
        // SAFETY: the data of these wakers is a leaked `Hook`.
        (unsafe { &*data.cast::<Hook>() })(how);
    }
    static TABLE: RawWakerVTable = RawWakerVTable::new(
        |data| {
            call(data, Use::Clone);
            RawWaker::new(data, &TABLE)
        },
        |data| call(data, Use::Wake),
        |data| call(data, Use::Wake),
        |data| call(data, Use::Drop),
    );
    let hook: &Hook = leak(Box::new(hook));
    // SAFETY: the hook is `Sync` and is never freed, so the table has nothing else to uphold.
    unsafe { Waker::new(std::ptr::from_ref(hook).cast(), &TABLE) }
}

/// A waker that runs `action` when it is woken, and a wait until that has returned.
fn on_wake(action: impl Fn() + Send + Sync + 'static) -> (Waker, impl Fn()) {
    let returns = leak(AtomicUsize::new(0));
    let waker = hooked(move |how| {
        if how == Use::Wake {
            action();
            returns.fetch_add(1, SeqCst);
        }
    });
    (waker, || await_state(|| returns.load(SeqCst) > 0))
}

#[test]
fn every_use_of_a_waker_may_enter_the_monitor() {
    watchdog(|| {
        let (queue, uses) = (leak(Queue::new()), leak(Mutex::new(Vec::new())));
        let waker = hooked(move |how| {
            queue.len();
            uses.lock().unwrap().push(how);
        });
        let waiting = || Manual::waiting_with(&waker, queue.take());

        let mut woken = waiting();
        assert!(woken.poll_with(&waker).is_pending());
        queue.put(1);
        assert_eq!(queue.take_blocking(), Some(1));
        assert!(woken.poll_with(&waker).is_pending());
        queue.put(2);
        assert_eq!(woken.poll_with(&waker), Poll::Ready(Some(2)));
        drop(woken);

        let (ahead, mut unwoken) = (Manual::waiting(queue.take()), waiting());
        queue.put(3);
        assert_eq!(unwoken.poll_with(&waker), Poll::Ready(Some(3)));
        drop((ahead, unwoken, waiting()));

        let count = |how| uses.lock().unwrap().iter().filter(|&&used| used == how).count();
        await_state(|| count(Use::Clone) == count(Use::Wake) + count(Use::Drop));
        assert!(count(Use::Wake) >= 2 && count(Use::Drop) >= 2, "{uses:?}");
    });
}

#[derive(Default)]
struct Room {
    open: bool,
    visited: bool,
    bell: Condition,
}

type Exit = fn(&Shared<Room>, &Shared<u32>);

/// Ways to open the room and leave it. Some return only once it has been visited.
const EXITS: [Exit; 7] = [
    |room, _| region!(room do room.open = true),
    |room, _| block_on(region!(async room do room.open = true)),
    |room, _| region!(room do { room.open = true; room.bell.wait() }),
    |room, _| region!(room do { room.open = true; wait_until!(room.visited) }),
    |room, _| region!(room do { room.open = true; outside!(()) }),
    |room, hall| region!(room, hall do room.open = true),
    |room, hall| region!(hall, room do { room.open = true; wait_until!(room.visited) }),
];

fn visit(room: &Shared<Room>, hall: &Shared<u32>) {
    region!(hall do *hall += 1);
    region!(room do { room.visited = true; room.bell.signal() });
}

#[test]
fn a_waker_may_enter_every_monitor_that_its_exit_left() {
    watchdog(|| {
        for exit in EXITS {
            let (room, hall) = (leak(Shared::<Room>::default()), leak(Shared::new(0)));
            let (waker, await_wake) = on_wake(|| visit(room, hall));
            let mut task =
                Manual::waiting_with(&waker, region!(async room when room.open do room.visited));
            exit(room, hall);
            await_wake();
            assert_eq!(task.poll(), Poll::Ready(true));
        }
    });
}

#[test]
fn a_waker_may_drop_its_own_future_and_others() {
    watchdog(|| {
        for exit in EXITS {
            let (room, hall) = (leak(Shared::<Room>::default()), leak(Shared::new(0)));
            let enter = move || region!(async move room when room.open do ());
            let doomed = leak(Mutex::new(Vec::new()));
            let (waker, await_wake) = on_wake(|| {
                let futures = std::mem::take(&mut *doomed.lock().unwrap());
                drop(futures);
            });
            *doomed.lock().unwrap() =
                vec![Manual::waiting_with(&waker, enter()), Manual::waiting(enter())];
            let heir = Manual::waiting(enter());
            thread::scope(|s| {
                s.spawn(|| exit(room, hall));
                await_wake();
                heir.finish();
                visit(room, hall);
            });
        }
    });
}

#[test]
fn a_waker_may_poll_its_future() {
    watchdog(|| {
        for exit in EXITS {
            let (room, hall) = (leak(Shared::<Room>::default()), leak(Shared::new(0)));
            let slot = leak(Mutex::new(None::<Manual<'_, ()>>));
            let (waker, await_wake) = on_wake(|| {
                let mut task = slot.lock().unwrap().take().unwrap();
                if task.poll().is_pending() {
                    task.finish();
                }
                visit(room, hall);
            });
            let future = region!(async move room when room.open do ());
            *slot.lock().unwrap() = Some(Manual::waiting_with(&waker, future));
            exit(room, hall);
            await_wake();
        }
    });
}

#[test]
fn a_waker_may_enter_when_a_signalled_thread_or_a_signaller_leaves() {
    watchdog(|| {
        for waiter_opens in [true, false] {
            let (room, hall) = (leak(Shared::<Room>::default()), leak(Shared::new(0)));
            let (waker, await_wake) = on_wake(|| visit(room, hall));
            let _task = Manual::waiting_with(&waker, region!(async room when room.open do ()));
            thread::scope(|s| {
                s.spawn(|| region!(room do { room.bell.wait(); room.open |= waiter_opens }));
                region!(room when room.bell.waiters() == 1 do {
                    room.bell.signal();
                    room.open |= !waiter_opens;
                });
            });
            await_wake();
        }
    });
}

#[monitor]
#[derive(Default)]
struct Lodge {
    open: bool,
    bell: Condition,
}

#[monitor]
impl Lodge {
    #[when(self.open)]
    async fn enter(&self) {}

    #[delegate]
    fn open_between_bells(&mut self) {
        self.bell.wait();
        self.open = true;
        self.bell.wait();
    }

    #[delegate]
    #[when(self.bell.waiters() == 1)]
    fn ring(&mut self) {
        self.bell.signal();
    }
}

#[test]
fn a_waker_may_enter_when_a_delegated_body_has_been_run_on() {
    watchdog(|| {
        let lodge = leak(Lodge::default());
        let (waker, await_wake) = on_wake(|| lodge.ring());
        let mut task = Manual::waiting_with(&waker, lodge.enter());
        thread::scope(|s| {
            s.spawn(|| lodge.open_between_bells());
            lodge.ring();
        });
        await_wake();
        assert!(task.poll().is_ready());
    });
}

#[test]
fn a_waker_may_enter_when_poison_wakes_it() {
    watchdog(|| {
        let (queue, other) = (leak(Queue::new()), leak(Mutex::new(None)));
        let (waker, await_wake) = on_wake(|| {
            queue.len();
            drop(other.lock().unwrap().take());
        });
        let _taker = Manual::waiting_with(&waker, queue.take());
        *other.lock().unwrap() = Some(Manual::waiting(queue.take()));
        panic_message(|| queue.inside(|_| panic!("burst")));
        await_wake();
    });
}

#[test]
fn a_waker_that_panics_harms_neither_the_monitor_nor_other_tasks() {
    watchdog(|| {
        let faulty = hooked(|how| assert_ne!(how, Use::Wake, "a faulty waker"));
        for exit in EXITS {
            let (room, hall) = (Shared::<Room>::default(), Shared::new(0));
            let enter = || region!(async room when room.open do ());
            let _ahead = [(); 3].map(|()| Manual::waiting_with(&faulty, enter()));
            let sound = Manual::waiting(enter());
            thread::scope(|s| {
                s.spawn(|| exit(&room, &hall));
                sound.finish();
                visit(&room, &hall);
            });
            assert!(!room.is_poisoned() && !hall.is_poisoned());
        }
    });
}

#[test]
fn a_waker_that_cannot_be_cloned_panics_only_its_poll() {
    watchdog(|| {
        let (queue, faulty) = (Queue::new(), hooked(|how| assert!(how != Use::Clone, "jam")));
        assert_eq!(panic_message(|| Manual::new(queue.take()).poll_with(&faulty)), "jam");
        let (mut doomed, heir) = (Manual::waiting(queue.take()), Manual::waiting(queue.take()));
        assert_eq!(panic_message(move || doomed.poll_with(&faulty)), "jam");
        queue.put(1);
        assert_eq!(heir.finish(), Some(1));
    });
}

#[monitor]
#[derive(Default)]
struct Till {
    open: bool,
    refunds: u32,
}

/// Enters the till when it is dropped.
struct Ticket(Arc<Till>, bool);

impl Drop for Ticket {
    fn drop(&mut self) {
        self.0.refund();
    }
}

#[monitor]
impl Till {
    #[when(self.open && read.1)]
    async fn show(&self, read: Ticket, _unread: Ticket) {}

    fn open(&mut self) {
        self.open = true;
    }

    fn refund(&mut self) {
        self.refunds += 1;
    }

    fn refunds(&self) -> u32 {
        self.refunds
    }
}

#[test]
fn arguments_are_dropped_outside_the_monitor() {
    watchdog(|| {
        let till = Arc::new(Till::default());
        let show = || till.show(Ticket(Arc::clone(&till), true), Ticket(Arc::clone(&till), true));
        drop(show());
        drop(Manual::waiting(show()));
        let (woken, served) = (Manual::waiting(show()), Manual::waiting(show()));
        till.open();
        drop(woken);
        assert_eq!(till.refunds(), 6);
        served.finish();
        assert_eq!(till.refunds(), 8);
    });
}

#[test]
fn a_waker_may_enter_when_its_future_is_dropped_inside() {
    watchdog(|| {
        let (n, ends) = (leak(Shared::new(0)), leak(AtomicUsize::new(0)));
        let waker = hooked(move |how| {
            if how != Use::Clone {
                region!(n do ());
                ends.fetch_add(1, SeqCst);
            }
        });
        let waiting = Manual::waiting_with(&waker, region!(async move n when *n > 0 do ()));
        let before = ends.load(SeqCst);
        region!(n as _inside do drop(waiting));
        await_state(|| ends.load(SeqCst) > before);
        assert!(!n.is_poisoned());
    });
}
