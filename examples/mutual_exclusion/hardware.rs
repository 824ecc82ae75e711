//! Spin locks, each from one instruction that reads and writes in a single step.
//!
//! They serve any number of threads, but do not bound waiting. `Acquire` on the way in and `Release`
//! on the way out show each section what the one before it wrote.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::{Exclusion, spin_while};

/// Sets the flag, and learns whether it was set already.
#[derive(Default)]
pub(crate) struct TestAndSet(AtomicBool);

impl Exclusion for TestAndSet {
    fn critical(&self, _: usize, section: impl FnOnce()) {
        spin_while(|| self.0.fetch_or(true, Acquire));
        section();
        self.0.store(false, Release);
    }
}

/// Exchanges a private key with the lock, until the one `false` in the system comes back.
#[derive(Default)]
pub(crate) struct Swap(AtomicBool);

impl Exclusion for Swap {
    fn critical(&self, _: usize, section: impl FnOnce()) {
        let mut key = true;
        spin_while(|| {
            key = self.0.swap(key, Acquire);
            key
        });
        section();
        self.0.store(false, Release);
    }
}

/// Writes only if the lock is free.
#[derive(Default)]
pub(crate) struct CompareAndSwap(AtomicBool);

impl Exclusion for CompareAndSwap {
    fn critical(&self, _: usize, section: impl FnOnce()) {
        spin_while(|| self.0.compare_exchange(false, true, Acquire, Relaxed).is_err());
        section();
        self.0.store(false, Release);
    }
}
