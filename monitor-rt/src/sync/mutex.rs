//! A value behind the three-state futex mutex.

use std::marker::PhantomData;

use super::common::{NotSend, guard_basics, lock_basics};
use crate::Limit;
use crate::blocking::deadline::Deadline;
use crate::blocking::owner::Owner;
use crate::blocking::raw_mutex::RawMutex;
use crate::sys::{UnsafeCell, const_fn, shuttle};

/// Lends a value to one thread at a time.
///
/// Without contention, locking and unlocking take one atomic operation each. A thread that finds
/// it locked stays awake briefly, if that has paid lately, and then sleeps. Running threads may
/// overtake sleeping ones without limit; [`Shared`](crate::Shared) bounds waiting.
///
/// ```
/// use monitor_rt::sync::Mutex;
///
/// let total = Mutex::new(0);
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| *total.lock() += 1);
///     }
/// });
/// assert_eq!(total.into_inner(), 4);
/// ```
pub struct Mutex<T: ?Sized> {
    raw: RawMutex,
    owner: Owner,
    value: UnsafeCell<T>,
}

// SAFETY: the value is lent to one thread at a time, which amounts to sending it.
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

lock_basics!(Mutex, Self::try_lock);

impl<T> Mutex<T> {
    const_fn! {
        /// Makes an unlocked mutex.
        ///
        /// ```
        /// # use monitor_rt::sync::Mutex;
        /// static LOG: Mutex<Vec<String>> = Mutex::new(Vec::new());
        /// ```
        pub fn new(value: T) -> Self {
            Self { raw: RawMutex::new(), owner: Owner::new(), value: UnsafeCell::new(value) }
        }
    }
}

impl<T: ?Sized> Mutex<T> {
    /// Waits until the mutex is free, and locks it.
    ///
    /// ```
    /// let names = monitor_rt::sync::Mutex::new(vec!["Dijkstra"]);
    /// names.lock().push("Hoare");
    /// assert_eq!(names.lock().len(), 2);
    /// ```
    ///
    /// # Panics
    ///
    /// If this thread holds the mutex already.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        shuttle::switch();
        if !self.raw.try_lock() {
            self.lock_contended(Deadline::NEVER);
        }
        self.guard()
    }

    /// Locks the mutex if it is free now.
    ///
    /// ```
    /// let mutex = monitor_rt::sync::Mutex::new(());
    /// let guard = mutex.try_lock();
    /// assert!(guard.is_some() && mutex.try_lock().is_none());
    /// ```
    #[inline]
    #[must_use = "the mutex is unlocked at once if the guard is not kept"]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        shuttle::switch();
        self.raw.try_lock().then(|| self.guard())
    }

    /// Locks the mutex, unless `limit` passes first.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let mutex = monitor_rt::sync::Mutex::new(());
    /// let _held = mutex.lock();
    /// assert!(mutex.lock_timeout(Duration::from_millis(1)).is_none());
    /// ```
    ///
    /// # Panics
    ///
    /// If this thread holds the mutex already, and `limit` means no limit.
    #[must_use = "the mutex is unlocked at once if the guard is not kept"]
    #[track_caller]
    pub fn lock_timeout(&self, limit: impl Limit) -> Option<MutexGuard<'_, T>> {
        shuttle::switch();
        let locked = self.raw.try_lock() || self.lock_contended(Deadline::after(limit));
        locked.then(|| self.guard())
    }

    /// Returns whether `raw` was locked before the deadline.
    #[cold]
    #[track_caller]
    fn lock_contended(&self, deadline: Deadline) -> bool {
        if deadline.is_never() {
            self.owner.refuse_relock("Mutex");
        }
        self.raw.lock_contended(deadline)
    }

    /// Call it once for each locking of `raw`.
    #[inline]
    fn guard(&self) -> MutexGuard<'_, T> {
        self.owner.set();
        MutexGuard { lock: self, not_send: PhantomData }
    }
}

/// Access to the value of a locked [`Mutex`], which it unlocks on drop.
///
/// ```
/// use monitor_rt::sync::{Mutex, MutexGuard};
///
/// let mutex = Mutex::new(1);
/// let mut guard: MutexGuard<'_, i32> = mutex.lock();
/// *guard += 1;
/// drop(guard);
/// assert_eq!(*mutex.lock(), 2);
/// ```
#[must_use = "the mutex is unlocked at once if the guard is not kept"]
#[clippy::has_significant_drop]
pub struct MutexGuard<'a, T: ?Sized> {
    lock: &'a Mutex<T>,
    not_send: NotSend,
}

guard_basics!(mut MutexGuard);

impl<T: ?Sized> MutexGuard<'_, T> {
    /// Runs `action` with the mutex unlocked.
    ///
    /// # Safety
    ///
    /// The caller aborts if this unwinds, since the guard would outlive its hold on the mutex.
    pub(super) unsafe fn unlocked<R>(this: &mut Self, action: impl FnOnce() -> R) -> R {
        this.lock.owner.clear();
        // SAFETY: the guard holds the mutex, and nothing can use the guard until it does again.
        unsafe { this.lock.raw.unlock() };
        let result = action();
        this.lock.raw.lock();
        this.lock.owner.set();
        result
    }
}

impl<T: ?Sized> Drop for MutexGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.owner.clear();
        // SAFETY: this guard holds the mutex.
        unsafe { self.lock.raw.unlock() };
    }
}
