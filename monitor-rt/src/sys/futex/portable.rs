//! A futex made of std's mutex and condition variable, for platforms with no call of their own.
//!
//! Addresses are hashed to a fixed table of buckets. A waiter compares its word under the bucket's
//! mutex, and a waker takes that mutex after changing the word, so no wake is missed. Waiters on
//! different words may share a bucket, so every wake wakes the whole bucket.
//!
//! If the system refuses to let a thread wait, std reports a spurious wake-up. A thread that gets
//! nothing else polls its word between short sleeps, so that it does not spin.

use std::cell::Cell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// A prime, so that words at the same offset in equally sized stacks still spread out.
const BUCKETS: usize = 509;

/// After so many spurious wake-ups in a row, a thread polls.
const SPURIOUS_LIMIT: u32 = 16;
const POLLING_INTERVAL: Duration = Duration::from_millis(1);

struct Bucket {
    /// How many wakes there have been, modulo 2^32.
    wakes: Mutex<u32>,
    waiters: Condvar,
}

static TABLE: [Bucket; BUCKETS] =
    [const { Bucket { wakes: Mutex::new(0), waiters: Condvar::new() } }; BUCKETS];

thread_local!(static SPURIOUS_IN_A_ROW: Cell<u32> = const { Cell::new(0) });

fn lock_bucket(address: *const AtomicU32) -> (MutexGuard<'static, u32>, &'static Condvar) {
    let bucket = &TABLE[address.addr() % BUCKETS];
    (bucket.wakes.lock().unwrap_or_else(PoisonError::into_inner), &bucket.waiters)
}

pub(crate) fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    if wait_once(word, expected, timeout) {
        SPURIOUS_IN_A_ROW.set(0);
    } else if SPURIOUS_IN_A_ROW.get() < SPURIOUS_LIMIT {
        SPURIOUS_IN_A_ROW.set(SPURIOUS_IN_A_ROW.get() + 1);
    } else {
        thread::sleep(timeout.map_or(POLLING_INTERVAL, |time| time.min(POLLING_INTERVAL)));
    }
}

/// Returns `false` after a spurious wake-up.
fn wait_once(word: &AtomicU32, expected: u32, timeout: Option<Duration>) -> bool {
    let (wakes, waiters) = lock_bucket(word);
    if word.load(Relaxed) != expected {
        return true;
    }
    let before = *wakes;
    if let Some(time) = timeout {
        let (wakes, outcome) =
            waiters.wait_timeout(wakes, time).unwrap_or_else(PoisonError::into_inner);
        *wakes != before || outcome.timed_out()
    } else {
        *waiters.wait(wakes).unwrap_or_else(PoisonError::into_inner) != before
    }
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    let (mut wakes, waiters) = lock_bucket(address);
    *wakes = wakes.wrapping_add(1);
    drop(wakes);
    waiters.notify_all();
}
