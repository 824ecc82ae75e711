//! Sizes and allocations.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::thread;
use std::time::Duration;

use monitor_rt::{Condition, Shared, monitor, region};

use crate::support::watchdog;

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

    #[when(self.turn == me)]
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
        for step in [Rally::signalled, Rally::guarded, Rally::delegated] {
            assert_no_allocation(|me| step(&rally, me));
        }
        let (a, b) = (Shared::new(0), Shared::new(0));
        assert_no_allocation(|me| region!(a, b when *a == me do (*a, *b) = (*a ^ 1, *b + 1)));
    });
}
