//! Loom's atomics, with a bound on stale loads.
//!
//! Loom lets every relaxed load see every store that the memory model allows. The runtime reads its
//! words so often that no model with three threads would finish. Here an execution has a budget of
//! stale loads, after which loads see the latest store. They synchronise no more for that: each
//! operation keeps its ordering, so races on plain data are found whatever the budget.

use std::cell::Cell;
use std::marker::PhantomData;

use loom::sync::atomic::AtomicU64;
use loom::sync::atomic::Ordering::Relaxed;
pub(crate) use loom::sync::atomic::{AtomicPtr, Ordering};

use super::{KERNEL, Kernel};

pub(crate) type AtomicBool = Atomic<bool>;
#[allow(dead_code, reason = "the shim offers every width")]
pub(crate) type AtomicU16 = Atomic<u16>;
pub(crate) type AtomicU32 = Atomic<u32>;
pub(crate) type AtomicUsize = Atomic<usize>;

/// The low half of a word is the value. The high half counts stores, to tell a stale load.
const STORE: u64 = 1 << 32;

pub(crate) trait Value: Copy + PartialEq {
    fn to_bits(self) -> u64;
    fn from_bits(bits: u64) -> Self;
}

impl Value for bool {
    fn to_bits(self) -> u64 {
        self.into()
    }

    fn from_bits(bits: u64) -> Self {
        bits != 0
    }
}

pub(crate) struct Atomic<T> {
    word: AtomicU64,
    latest: Cell<u64>,
    value: PhantomData<T>,
}

// SAFETY: loom's threads all run on one real thread.
unsafe impl<T> Sync for Atomic<T> {}
impl<T> std::panic::RefUnwindSafe for Atomic<T> {}

impl<T: Value> Atomic<T> {
    #[track_caller]
    pub(crate) fn new(value: T) -> Self {
        let bits = value.to_bits();
        Self { word: AtomicU64::new(bits), latest: Cell::new(bits), value: PhantomData }
    }

    pub(crate) fn load(&self, order: Ordering) -> T {
        value(self.read(order))
    }

    /// The value that a kernel would see. This orders nothing.
    pub(super) fn latest(&self) -> T {
        value(self.read_latest(Relaxed))
    }

    pub(crate) fn store(&self, new: T, order: Ordering) {
        self.read_latest(Relaxed);
        let new = self.record(new);
        in_the_same_step(|| self.word.store(new, order));
    }

    pub(crate) fn swap(&self, new: T, order: Ordering) -> T {
        self.modify(order, |_| new)
    }

    pub(crate) fn compare_exchange(
        &self,
        current: T,
        new: T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<T, T> {
        let seen = self.read_latest(failure);
        self.update(seen, success, failure, |old| (old == current).then_some(new))
    }

    pub(crate) fn fetch_update(
        &self,
        success: Ordering,
        failure: Ordering,
        change: impl FnMut(T) -> Option<T>,
    ) -> Result<T, T> {
        self.update(self.read(failure), success, failure, change)
    }

    fn modify(&self, order: Ordering, change: impl Fn(T) -> T) -> T {
        let seen = self.read_latest(Relaxed);
        self.update(seen, order, Relaxed, |old| Some(change(old))).unwrap_or_else(|old| old)
    }

    fn update(
        &self,
        mut seen: u64,
        success: Ordering,
        failure: Ordering,
        mut change: impl FnMut(T) -> Option<T>,
    ) -> Result<T, T> {
        while let Some(new) = change(value(seen)) {
            if seen == self.latest.get() {
                let new = self.record(new);
                return Ok(value(in_the_same_step(|| self.word.swap(new, success))));
            }
            seen = self.read_latest(failure);
        }
        Err(value(seen))
    }

    fn read(&self, order: Ordering) -> u64 {
        if KERNEL.with_borrow(|kernel| kernel.world.stale_loads == 0) {
            return self.read_latest(order);
        }
        let seen = self.word.load(order);
        if seen != self.latest.get() {
            KERNEL.with_borrow_mut(|Kernel { world, .. }| {
                world.stale_loads = world.stale_loads.saturating_sub(1);
            });
        }
        seen
    }

    /// Only a read-modify-write is sure to see the latest store. This one fails, and so only reads.
    fn read_latest(&self, order: Ordering) -> u64 {
        self.word.compare_exchange(u64::MAX, u64::MAX, order, order).unwrap_err()
    }

    fn record(&self, new: T) -> u64 {
        self.latest.set((self.latest.get() / STORE + 1) * STORE + new.to_bits());
        self.latest.get()
    }
}

/// Dropping counts as a write, which catches a waker that uses a freed word.
impl<T> Drop for Atomic<T> {
    fn drop(&mut self) {
        self.word.with_mut(|_| ());
    }
}

fn value<T: Value>(word: u64) -> T {
    T::from_bits(word % STORE)
}

fn in_the_same_step<R>(operation: impl FnOnce() -> R) -> R {
    loom::stop_exploring();
    let result = operation();
    loom::explore();
    result
}

macro_rules! integers {
    ($($Integer:ty),*) => {$(
        impl Value for $Integer {
            fn to_bits(self) -> u64 {
                let bits = u64::try_from(self).unwrap();
                assert!(bits < STORE, "a modelled atomic has 32 bits");
                bits
            }

            fn from_bits(bits: u64) -> Self {
                bits.try_into().unwrap()
            }
        }

        #[allow(dead_code, reason = "not every width needs every operation")]
        impl Atomic<$Integer> {
            pub(crate) fn fetch_add(&self, n: $Integer, order: Ordering) -> $Integer {
                self.modify(order, |old| old.wrapping_add(n))
            }

            pub(crate) fn fetch_sub(&self, n: $Integer, order: Ordering) -> $Integer {
                self.modify(order, |old| old.wrapping_sub(n))
            }

            pub(crate) fn fetch_and(&self, bits: $Integer, order: Ordering) -> $Integer {
                self.modify(order, |old| old & bits)
            }

            pub(crate) fn fetch_or(&self, bits: $Integer, order: Ordering) -> $Integer {
                self.modify(order, |old| old | bits)
            }
        }
    )*};
}
integers!(u16, u32, usize);
