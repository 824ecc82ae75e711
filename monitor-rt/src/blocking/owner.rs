//! Remembering which thread holds a lock or a monitor.

use crate::sys::atomic::AtomicUsize;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::{self, const_fn};

/// The holder of a lock, written only while holding it.
///
/// Relaxed order is enough for a thread to ask about itself, since it sees its own writes.
pub(crate) struct Owner(AtomicUsize);

impl Owner {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self(AtomicUsize::new(0))
        }
    }

    /// The holder's id, or 0.
    #[inline]
    pub(crate) fn id(&self) -> usize {
        self.0.load(Relaxed)
    }

    #[inline]
    pub(crate) fn is_this_thread(&self) -> bool {
        self.id() == sys::thread_id().get()
    }

    #[inline]
    pub(crate) fn set(&self) {
        self.0.store(sys::thread_id().get(), Relaxed);
    }

    #[inline]
    pub(crate) fn clear(&self) {
        self.0.store(0, Relaxed);
    }

    /// Call before a hand-off. Under shuttle, it keeps the lock from looking like an outsider's.
    #[inline]
    pub(crate) fn set_in_transit(&self) {
        self.0.store(sys::shuttle::Origin::here().id(), Relaxed);
    }

    /// Call before waiting without a limit for the lock, which is a `kind`.
    #[cold]
    #[track_caller]
    pub(crate) fn refuse_relock(&self, kind: &str) {
        assert!(!self.is_this_thread(), "deadlock: this thread already holds the `{kind}`");
    }
}
