//! Sizes and allocations.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::pin::pin;
use std::task::{Context, Waker};
use std::thread;
use std::time::Duration;

use futures::executor::block_on;
use monitor_rt::{Condition, Shared, monitor, region};

use crate::support::future::Manual;
use crate::support::{await_state, watchdog};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the contract is the caller's.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the contract is the caller's.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
#[cfg_attr(feature = "shuttle", ignore = "queues remember their execution")]
fn monitors_and_conditions_are_small() {
    assert!(size_of::<Shared<()>>() <= 32);
    assert!(size_of::<Condition>() <= 16);
}

#[monitor]
#[derive(Default)]
struct Rally {
    turn: usize,
    changed: Condition,
}

#[monitor]
impl Rally {
    fn warm_up(&mut self) {
        let _ = self.changed.wait_timeout(Duration::ZERO);
    }

    fn signalled(&mut self, me: usize) {
        if self.turn != me {
            self.changed.wait();
        }
        self.turn ^= 1;
        self.changed.signal();
    }

    #[delegate]
    fn resumed(&mut self, me: usize) {
        if self.turn != me {
            self.changed.wait();
        }
        self.turn ^= 1;
        self.changed.signal();
    }

    #[delegate]
    fn resumed_by_guard(&mut self, me: usize) {
        wait_until!(self.turn == me);
        self.turn ^= 1;
    }

    #[when(self.turn == me)]
    #[also(async = guarded_async, within = guarded_within)]
    fn guarded(&mut self, me: usize) {
        self.turn ^= 1;
    }

    #[when(self.turn == me)]
    #[delegate]
    fn delegated(&mut self, me: usize) {
        self.turn ^= 1;
    }
}

/// Two threads take turns, now and then slowly enough for the other to sleep.
fn assert_no_allocation(step: impl Fn(usize) + Sync) {
    thread::scope(|s| {
        for me in 0..2 {
            let step = &step;
            s.spawn(move || {
                // The executor allocates once for each thread.
                block_on(async {});
                let before = ALLOCATIONS.get();
                for round in 0..300 {
                    step(me);
                    if round % 100 == 50 * me {
                        thread::sleep(Duration::from_millis(2));
                    }
                }
                assert_eq!(ALLOCATIONS.get(), before);
            });
        }
    });
}

#[test]
#[cfg_attr(feature = "diagnostics", ignore = "waits are recorded on the heap")]
fn blocking_allocates_nothing() {
    watchdog(|| {
        let rally = Rally::default();
        rally.warm_up();
        for step in [
            Rally::signalled,
            Rally::guarded,
            Rally::delegated,
            Rally::resumed,
            Rally::resumed_by_guard,
        ] {
            assert_no_allocation(|me| step(&rally, me));
        }
        let (a, b) = (Shared::new(0), Shared::new(0));
        assert_no_allocation(|me| region!(a, b when *a == me do (*a, *b) = (*a ^ 1, *b + 1)));
    });
}

#[test]
#[cfg_attr(feature = "diagnostics", ignore = "waits are recorded on the heap")]
fn an_async_call_that_need_not_wait_allocates_nothing() {
    let (rally, n) = (Rally::default(), Shared::new(0));
    let context = &mut Context::from_waker(Waker::noop());
    // Tracing registers each kind of event when it is first sent.
    region!(n do ());
    let before = ALLOCATIONS.get();
    assert!(pin!(rally.guarded_async(0)).poll(context).is_ready());
    assert!(pin!(region!(async n when *n == 0 do *n += 1)).poll(context).is_ready());
    assert_eq!(ALLOCATIONS.get(), before);
}

#[test]
#[cfg_attr(feature = "diagnostics", ignore = "waits are recorded on the heap")]
fn nor_does_waiting_or_giving_up_after_the_first_task() {
    watchdog(|| {
        let (rally, context) = (Rally::default(), &mut Context::from_waker(Waker::noop()));
        let mut first = pin!(rally.guarded_async(2));
        assert!(first.as_mut().poll(context).is_pending());

        let mut crowd: Vec<_> = (0..100).map(|_| Box::pin(rally.guarded_async(1))).collect();
        let before = ALLOCATIONS.get();
        assert!(crowd.iter_mut().all(|task| task.as_mut().poll(context).is_pending()));
        for mut task in crowd.drain(..50) {
            rally.guarded(0);
            await_state(|| task.as_mut().poll(context).is_ready());
        }
        drop(crowd);
        assert_eq!(ALLOCATIONS.get(), before);

        assert_no_allocation(|me| block_on(rally.guarded_async(me)));
        assert_no_allocation(|me| match me {
            0 => rally.guarded_within(me, Duration::from_secs(10_000)).unwrap(),
            _ => block_on(rally.guarded_async(me)),
        });
    });
}

/// Such a thread has the background thread call the waker.
#[test]
#[cfg_attr(feature = "diagnostics", ignore = "waits are recorded on the heap")]
fn nor_does_a_thread_that_wakes_a_task_as_it_starts_to_wait() {
    watchdog(|| {
        let desk = Shared::new((0, Condition::new()));
        region!(desk do _ = desk.1.wait_timeout(Duration::ZERO));
        for round in 1..=4 {
            let task = Manual::waiting(region!(async desk when desk.0 == round do ()));
            let before = ALLOCATIONS.get();
            region!(desk do { desk.0 = round; _ = desk.1.wait_timeout(Duration::ZERO) });
            assert_eq!(ALLOCATIONS.get(), before);
            task.finish();
        }
    });
}
