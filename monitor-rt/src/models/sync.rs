//! The types of [`crate::sync`], but for `PiMutex`, whose algorithm is the kernel's.

use super::{LIMIT, check};
use crate::sync::{Condvar, Mutex, ReentrantMutex, RwLock, Semaphore};
use crate::sys::Cell;

#[test]
fn mutex_excludes_and_a_timeout_strands_nobody() {
    fn increment(n: &Mutex<u32>) -> bool {
        *n.lock() += 1;
        true
    }
    check(
        Mutex::default,
        [increment, |n| n.lock_timeout(LIMIT).map(|mut n| *n += 1).is_some(), increment],
        |n, [_, locked, _]| (n.into_inner(), locked),
        &[(2, false), (3, true)],
    );
}

#[test]
fn reentrant_mutex_is_held_until_its_last_guard_goes() {
    fn add_two(n: &ReentrantMutex<Cell<u32>>) {
        let outer = n.lock();
        let before = n.lock().get();
        outer.set(before + 2);
    }
    check(
        || ReentrantMutex::new(Cell::new(0)),
        [add_two; 2],
        |n, _| n.into_inner().get(),
        &[4_u32],
    );
}

type Notified = (Mutex<u32>, Condvar);

#[test]
fn condvar_notifies_all() {
    fn wait((n, changed): &Notified) {
        let mut n = n.lock();
        changed.wait_while(&mut n, |n| *n == 0);
        *n += 1;
    }
    check(
        Notified::default,
        [wait, wait, |(n, changed)| {
            *n.lock() += 1;
            changed.notify_all();
        }],
        |(n, _), _| n.into_inner(),
        &[3_u32],
    );
}

#[test]
fn condvar_loses_no_notification_to_a_timeout() {
    check(
        Notified::default,
        [
            |(n, changed)| {
                let mut n = n.lock();
                let notified = *n == 0 && changed.wait_timeout(&mut n, LIMIT);
                if notified {
                    changed.notify_one();
                }
                notified
            },
            |(n, changed)| {
                changed.wait_while(&mut n.lock(), |n| *n == 0);
                true
            },
            |(n, changed)| {
                *n.lock() += 1;
                changed.notify_one();
                true
            },
        ],
        |_, [notified, ..]| notified,
        &[false, true],
    );
}

/// A count that only a semaphore's permit protects.
struct Counted(Semaphore, Cell<u32>);

// SAFETY: the models use the cell only with the one permit, and loom checks that they do.
unsafe impl Sync for Counted {}

impl Counted {
    fn new() -> Self {
        Self(Semaphore::new(1), Cell::new(0))
    }

    fn increment(&self) -> bool {
        let _permit = self.0.acquire();
        self.1.set(self.1.get() + 1);
        true
    }
}

#[test]
fn semaphore_excludes_and_a_timeout_strands_nobody() {
    check(
        Counted::new,
        [
            Counted::increment,
            |Counted(permits, n)| {
                permits.acquire_timeout(LIMIT).map(|_permit| n.set(n.get() + 1)).is_some()
            },
            Counted::increment,
        ],
        |Counted(permits, n), [_, acquired, _]| (permits.value(), n.get(), acquired),
        &[(1, 2, false), (1, 3, true)],
    );
}

#[test]
fn semaphore_serves_threads_that_come_straight_back() {
    let twice = |n: &Counted| n.increment() && n.increment();
    check(Counted::new, [twice; 2], |n, _| n.1.get(), &[4_u32]);
}

#[test]
fn semaphore_wakes_a_waiter_for_each_signal() {
    check(
        || Semaphore::new(0),
        [Semaphore::wait, Semaphore::wait, |permits| {
            permits.signal();
            permits.signal();
        }],
        |permits, _| permits.value(),
        &[0_usize],
    );
}

fn read(n: &RwLock<u32>) -> u32 {
    *n.read()
}

fn write(n: &RwLock<u32>) -> u32 {
    let mut n = n.write();
    *n += 1;
    *n
}

#[test]
fn rwlock_orders_a_writer_among_readers() {
    check(
        RwLock::default,
        [read, write, read],
        |_, [a, _, b]| [a, b],
        &[[0, 0], [0, 1], [1, 0], [1, 1]],
    );
}

#[test]
fn rwlock_orders_a_reader_among_writers() {
    check(
        RwLock::default,
        [write, read, write],
        |n, [_, seen, _]| (n.into_inner(), seen),
        &[(2, 0), (2, 1), (2, 2)],
    );
}

#[test]
fn rwlock_opens_again_when_a_writer_gives_up() {
    check(
        RwLock::default,
        [
            read,
            |n| {
                n.write_timeout(LIMIT).map_or(0, |mut n| {
                    *n += 1;
                    *n
                })
            },
            read,
        ],
        |n, [_, written, _]| (n.into_inner(), written),
        &[(0, 0), (1, 1)],
    );
}

#[test]
fn rwlock_can_be_tried() {
    check(
        RwLock::default,
        [
            |n| Some(write(n)),
            |n| n.try_read().map(|n| *n),
            |n| n.try_write().map(|mut n| std::mem::take(&mut *n)),
        ],
        |_, [_, seen, _]| seen,
        &[None, Some(0), Some(1)],
    );
}
