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

    /// Call before waiting without a limit for the lock, which is a `kind`.
    #[cold]
    #[track_caller]
    pub(super) fn refuse_relock(&self, kind: &str) {
        assert!(!self.is_this_thread(), "deadlock: this thread already holds the `{kind}`");
    }
}
