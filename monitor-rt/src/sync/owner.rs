//! Remembering which thread holds a lock.

use crate::sys::atomic::AtomicUsize;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::{self, const_fn};

/// The holder of a lock, written only while holding it.
///
/// Relaxed order is enough: a thread asks only about itself, and it sees its own writes.
pub(super) struct Owner(AtomicUsize);

impl Owner {
    const_fn! {
        pub(super) fn new() -> Self {
            Self(AtomicUsize::new(0))
        }
    }

    #[inline]
    pub(super) fn is_this_thread(&self) -> bool {
        self.0.load(Relaxed) == sys::thread_id().get()
    }

    #[inline]
    pub(super) fn set(&self) {
        self.0.store(sys::thread_id().get(), Relaxed);
    }

    #[inline]
    pub(super) fn clear(&self) {
        self.0.store(0, Relaxed);
    }
}

/// Turns a thread's wait for itself into a panic. Empty without debug assertions.
pub(super) struct RelockCheck {
    #[cfg(debug_assertions)]
    owner: Owner,
}

#[cfg_attr(not(debug_assertions), expect(clippy::unused_self, unused_variables))]
impl RelockCheck {
    const_fn! {
        pub(super) fn new() -> Self {
            Self {
                #[cfg(debug_assertions)]
                owner: Owner::new(),
            }
        }
    }

    #[inline]
    #[track_caller]
    pub(super) fn before_waiting(&self, kind: &str) {
        #[cfg(debug_assertions)]
        assert!(!self.owner.is_this_thread(), "deadlock: this thread already holds the `{kind}`");
    }

    #[inline]
    pub(super) fn after_locking(&self) {
        #[cfg(debug_assertions)]
        self.owner.set();
    }

    #[inline]
    pub(super) fn before_unlocking(&self) {
        #[cfg(debug_assertions)]
        self.owner.clear();
    }
}
