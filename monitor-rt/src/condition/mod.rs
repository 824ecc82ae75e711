//! Hoare's condition variable.

pub(crate) mod unseen;

use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::{fmt, ptr};

use self::unseen::Unseen;
use crate::raw::ConditionQueue;
use crate::sys::atomic::AtomicPtr;
use crate::sys::atomic::Ordering::{AcqRel, Acquire};
use crate::sys::const_fn;

/// A queue of threads that wait inside a monitor, with Hoare's signal.
///
/// A signal hands the monitor straight to the waiter, so the waiter finds the state exactly as the
/// signaller left it, and `if` is enough where a `Condvar` needs `while`.
///
/// A condition can live anywhere in the state: a field, an array, a `Vec`, a map. Its waiters
/// follow it when it moves. If it is dropped, those without a time limit panic. Only its first
/// wait allocates.
///
/// A signal that finds a waiter switches threads twice. Between `#[delegate]` methods it need not:
/// the thread inside runs the rest of the waiter's body, and then the signaller's. Delegated and
/// plain methods can share a condition. Async methods cannot use one, and wait for a guard instead.
///
/// Waiting and signalling let other threads in, so they must be written where
/// [`#[monitor]`](macro@crate::monitor) or [`region!`](crate::region) can see them. Anywhere else
/// they do not compile, and neither does a borrow of the state that is held across them.
///
/// ```
/// use monitor_rt::{Condition, monitor};
///
/// #[monitor]
/// #[derive(Default)]
/// struct Printer {
///     busy: bool,
///     free: Condition,
/// }
///
/// #[monitor]
/// impl Printer {
///     fn acquire(&mut self) {
///         if self.busy {
///             self.free.wait();
///         }
///         self.busy = true;
///     }
///
///     fn release(&mut self) {
///         self.busy = false;
///         self.free.signal();
///     }
/// }
///
/// let printer = Printer::default();
/// printer.acquire();
/// std::thread::scope(|s| {
///     s.spawn(|| printer.acquire());
///     printer.release();
/// });
/// ```
pub struct Condition {
    /// Null, or one count of an `Arc`.
    signaller: AtomicPtr<Signaller>,
}

impl UnwindSafe for Condition {}
impl RefUnwindSafe for Condition {}

impl Condition {
    const_fn! {
        /// Creates a condition with no waiters.
        ///
        /// ```
        /// let may_eat = [const { monitor_rt::Condition::new() }; 5];
        /// ```
        #[must_use]
        pub fn new() -> Self {
            Self { signaller: AtomicPtr::new(ptr::null_mut()) }
        }
    }

    /// How many threads wait.
    ///
    /// A thread that has been counted does not time out until the caller leaves, waits or signals,
    /// so `if c.waiters() > 0 { c.signal() }` always reaches somebody.
    ///
    /// ```
    /// assert_eq!(monitor_rt::Condition::new().waiters(), 0);
    /// ```
    #[must_use]
    #[inline]
    pub fn waiters(&self) -> usize {
        self.occupied().map_or(0, ConditionQueue::count)
    }

    #[inline]
    fn occupied(&self) -> Option<&ConditionQueue> {
        // SAFETY: the pointer is null, or kept alive by this condition's count.
        let signaller = unsafe { self.signaller.load(Acquire).as_ref() }?;
        signaller.0.is_occupied().then_some(&signaller.0)
    }

    /// The queue, if anybody waits in it.
    #[inline]
    pub(crate) fn for_signalling(&self) -> Option<QueueHandle> {
        self.occupied()?;
        let signaller = self.signaller.load(Acquire);
        // SAFETY: the pointer came from `Arc::into_raw`, and this condition's count keeps it alive.
        unsafe { Arc::increment_strong_count(signaller) };
        // SAFETY: this takes over the count that was just added.
        Some(QueueHandle::Signaller(unsafe { Arc::from_raw(signaller) }))
    }

    pub(crate) fn for_waiting(&self) -> QueueHandle {
        let mut signaller = self.signaller.load(Acquire);
        if signaller.is_null() {
            signaller = self.allocate();
        }
        // SAFETY: this condition's count keeps it alive.
        QueueHandle::Waiter(Arc::clone(unsafe { &(*signaller).0 }))
    }

    #[cold]
    fn allocate(&self) -> *mut Signaller {
        let fresh = Arc::new(Signaller(Arc::new(ConditionQueue::new())));
        let fresh = Arc::into_raw(fresh).cast_mut();
        match self.signaller.compare_exchange(ptr::null_mut(), fresh, AcqRel, Acquire) {
            Ok(_) => fresh,
            Err(winner) => {
                // SAFETY: `fresh` came from `Arc::into_raw`, and was never published.
                drop(unsafe { Arc::from_raw(fresh) });
                winner
            }
        }
    }
}

impl Drop for Condition {
    fn drop(&mut self) {
        let signaller = self.signaller.load(Acquire);
        if !signaller.is_null() {
            // SAFETY: this takes over the condition's own count.
            drop(unsafe { Arc::from_raw(signaller) });
        }
    }
}

/// The means to signal a queue, shared by its condition and by signals under way, so that
/// `map.remove(&key).unwrap().signal()` works. When the last goes, the waiters are told.
pub(crate) struct Signaller(Arc<ConditionQueue>);

impl Drop for Signaller {
    fn drop(&mut self) {
        self.0.orphan();
    }
}

/// Keeps a condition's queue alive without borrowing the condition.
#[derive(Clone)]
pub(crate) enum QueueHandle {
    Signaller(Arc<Signaller>),
    Waiter(Arc<ConditionQueue>),
}

impl QueueHandle {
    /// Valid for as long as the handle, wherever that moves.
    pub(crate) fn as_ptr(&self) -> *const ConditionQueue {
        match self {
            Self::Signaller(signaller) => Arc::as_ptr(&signaller.0),
            Self::Waiter(queue) => Arc::as_ptr(queue),
        }
    }
}

impl Deref for QueueHandle {
    type Target = ConditionQueue;

    fn deref(&self) -> &ConditionQueue {
        match self {
            Self::Signaller(signaller) => &signaller.0,
            Self::Waiter(queue) => queue,
        }
    }
}

impl Default for Condition {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condition").field("waiters", &self.waiters()).finish()
    }
}

/// Where a call of `wait` or `signal` ends up when no macro has brought the real ones into scope.
#[doc(hidden)]
impl Deref for Condition {
    type Target = Unseen;

    fn deref(&self) -> &Unseen {
        &Unseen
    }
}

/// The operations as users see them. The macros provide them through a hidden trait.
#[cfg(doc)]
impl Condition {
    /// Leaves the monitor and sleeps. Returns only after a signal, inside the monitor, with the
    /// state exactly as the signaller left it.
    ///
    /// ```
    /// # use monitor_rt::{Condition, monitor};
    /// # #[monitor] struct Slot { item: Option<u32>, filled: Condition }
    /// #[monitor]
    /// impl Slot {
    ///     fn take(&mut self) -> u32 {
    ///         if self.item.is_none() {
    ///             self.filled.wait();
    ///         }
    ///         self.item.take().unwrap()
    ///     }
    /// }
    /// ```
    ///
    /// # Panics
    ///
    /// If the monitor is poisoned or the condition is dropped meanwhile, if the condition has
    /// waiters in another monitor, or if the caller is the monitor's sole owner, as in its `Drop`.
    pub fn wait(&self) {}

    /// Like [`wait`](Self::wait), but queues by `rank`: lowest first, and in order of arrival among
    /// equals. Other waits have rank 0.
    ///
    /// ```
    /// # use monitor_rt::{Condition, monitor};
    /// # #[monitor] struct Printer { busy: bool, free: Condition }
    /// #[monitor]
    /// impl Printer {
    ///     /// The shortest job goes first.
    ///     fn acquire(&mut self, pages: i64) {
    ///         if self.busy {
    ///             self.free.wait_priority(pages);
    ///         }
    ///         self.busy = true;
    ///     }
    /// }
    /// ```
    pub fn wait_priority(&self, rank: i64) {}

    /// Like [`wait`](Self::wait), but returns `true` if signalled and `false` if the limit passed
    /// first. Either way it returns inside the monitor.
    ///
    /// ```
    /// # use monitor_rt::{Condition, Shared, region};
    /// # use std::time::Duration;
    /// let bell = Shared::new(Condition::new());
    /// assert!(!region!(bell do bell.wait_timeout(Duration::from_millis(1))));
    /// ```
    pub fn wait_timeout(&self, limit: impl crate::Limit) -> bool {
        unreachable!()
    }

    /// Hands the monitor to the first waiter, and resumes before any newcomer once it is given up.
    /// Does nothing if nobody waits.
    ///
    /// ```
    /// # use monitor_rt::{Condition, monitor};
    /// # #[monitor] struct Slot { item: Option<u32>, filled: Condition }
    /// #[monitor]
    /// impl Slot {
    ///     fn put(&mut self, item: u32) {
    ///         self.item = Some(item);
    ///         self.filled.signal();
    ///     }
    /// }
    /// ```
    ///
    /// # Panics
    ///
    /// If the monitor is poisoned meanwhile, or the condition has waiters in another monitor.
    pub fn signal(&self) {}

    /// One [`signal`](Self::signal) for each thread that is waiting at the call. A thread that
    /// waits again is not signalled again.
    ///
    /// ```
    /// # use monitor_rt::{Condition, monitor};
    /// # #[monitor] struct Gate { open: bool, opened: Condition }
    /// #[monitor]
    /// impl Gate {
    ///     fn open(&mut self) {
    ///         self.open = true;
    ///         self.opened.signal_all();
    ///     }
    /// }
    /// ```
    pub fn signal_all(&self) {}
}
