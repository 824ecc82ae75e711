//! A futex made of std's mutex and condition variable, for platforms with no call of their own.
//!
//! Addresses are hashed to a fixed table of buckets. A sleeper compares its word under the bucket's
//! mutex, and a waker takes that mutex after changing the word, so no wake is missed. Sleepers on
//! different words may share a bucket, so every wake wakes the whole bucket.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A prime, so that words at the same place in equally sized stacks still spread out.
const BUCKETS: usize = 509;

struct Bucket {
    mutex: Mutex<()>,
    sleepers: Condvar,
}

static TABLE: [Bucket; BUCKETS] =
    [const { Bucket { mutex: Mutex::new(()), sleepers: Condvar::new() } }; BUCKETS];

fn lock_bucket(address: *const AtomicU32) -> (MutexGuard<'static, ()>, &'static Condvar) {
    let bucket = &TABLE[address.addr() % BUCKETS];
    (bucket.mutex.lock().unwrap_or_else(PoisonError::into_inner), &bucket.sleepers)
}

pub(crate) fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let (guard, sleepers) = lock_bucket(word);
    if word.load(Relaxed) == expected {
        match timeout {
            Some(time) => drop(sleepers.wait_timeout(guard, time)),
            None => drop(sleepers.wait(guard)),
        }
    }
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    let (guard, sleepers) = lock_bucket(address);
    drop(guard);
    sleepers.notify_all();
}
