//! A mutex that counts how often its holder has locked it.

use std::marker::PhantomData;

use super::common::{NotSend, guard_basics, lock_basics};
use crate::Limit;
use crate::blocking::deadline::Deadline;
use crate::blocking::raw_mutex::RawMutex;
use crate::sys::atomic::AtomicUsize;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::{self, Cell, UnsafeCell, const_fn, shuttle};

/// A mutex that its holder may lock again. It is released with the holder's last guard.
///
/// Several guards can exist at once, so they give only `&T`. Put a `Cell` or `RefCell` inside to
/// change the value. Locking panics if 2<sup>32</sup> − 1 guards exist or were forgotten.
///
/// ```
/// use monitor_rt::sync::ReentrantMutex;
/// use std::cell::RefCell;
///
/// static LOG: ReentrantMutex<RefCell<Vec<u32>>> = ReentrantMutex::new(RefCell::new(Vec::new()));
///
/// fn count_down(from: u32) {
///     let log = LOG.lock();
///     log.borrow_mut().push(from);
///     if from > 0 {
///         count_down(from - 1); // no other thread can write in between
///     }
/// }
///
/// count_down(2);
/// assert_eq!(*LOG.lock().borrow(), [2, 1, 0]);
/// ```
pub struct ReentrantMutex<T: ?Sized> {
    raw: RawMutex,
    /// The holder's serial, or 0. A match grants access, so an id that can be reused will not do.
    /// Relaxed order is enough: a thread asks only about itself, and it sees its own writes.
    owner: AtomicUsize,
    /// How many guards there are. Only the holder of `raw` touches it.
    depth: Cell<u32>,
    value: UnsafeCell<T>,
}

// SAFETY: the value and `depth` are lent to one thread at a time, which amounts to sending them.
unsafe impl<T: ?Sized + Send> Sync for ReentrantMutex<T> {}

lock_basics!(ReentrantMutex, Self::try_lock);

impl<T> ReentrantMutex<T> {
    const_fn! {
        /// Makes an unlocked mutex.
        ///
        /// ```
        /// # use monitor_rt::sync::ReentrantMutex;
        /// static TERMINAL: ReentrantMutex<()> = ReentrantMutex::new(());
        /// ```
        pub fn new(value: T) -> Self {
            Self {
                raw: RawMutex::new(),
                owner: AtomicUsize::new(0),
                depth: Cell::new(0),
                value: UnsafeCell::new(value),
            }
        }
    }
}

impl<T: ?Sized> ReentrantMutex<T> {
    /// Waits until no other thread holds the mutex, and locks it.
    ///
    /// ```
    /// let mutex = monitor_rt::sync::ReentrantMutex::new(7);
    /// let (outer, inner) = (mutex.lock(), mutex.lock());
    /// assert_eq!(*outer, *inner);
    /// ```
    #[inline]
    pub fn lock(&self) -> ReentrantMutexGuard<'_, T> {
        shuttle::switch();
        if !self.is_mine() {
            self.raw.lock();
        }
        self.guard()
    }

    /// Locks the mutex if no other thread holds it now.
    ///
    /// ```
    /// let mutex = monitor_rt::sync::ReentrantMutex::new(());
    /// let _outer = mutex.lock();
    /// assert!(mutex.try_lock().is_some());
    /// ```
    #[inline]
    #[must_use = "the mutex is unlocked at once if the guard is not kept"]
    pub fn try_lock(&self) -> Option<ReentrantMutexGuard<'_, T>> {
        shuttle::switch();
        (self.is_mine() || self.raw.try_lock()).then(|| self.guard())
    }

    /// Locks the mutex, unless `limit` passes first.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let mutex = monitor_rt::sync::ReentrantMutex::new(());
    /// let _held = mutex.lock();
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| assert!(mutex.lock_timeout(Duration::from_millis(1)).is_none()));
    /// });
    /// ```
    #[must_use = "the mutex is unlocked at once if the guard is not kept"]
    pub fn lock_timeout(&self, limit: impl Limit) -> Option<ReentrantMutexGuard<'_, T>> {
        self.try_lock()
            .or_else(|| self.raw.lock_contended(Deadline::after(limit)).then(|| self.guard()))
    }

    #[inline]
    fn is_mine(&self) -> bool {
        self.owner.load(Relaxed) == sys::thread_serial().get()
    }

    /// Call it only while this thread holds `raw`.
    #[inline]
    fn guard(&self) -> ReentrantMutexGuard<'_, T> {
        let depth = self.depth.get().checked_add(1);
        self.depth.set(depth.expect("too many guards of one `ReentrantMutex`"));
        self.owner.store(sys::thread_serial().get(), Relaxed);
        ReentrantMutexGuard { lock: self, not_send: PhantomData }
    }
}

/// Shared access to the value of a locked [`ReentrantMutex`]. The last one unlocks it on drop.
///
/// ```
/// use monitor_rt::sync::{ReentrantMutex, ReentrantMutexGuard};
/// use std::cell::Cell;
///
/// let calls = ReentrantMutex::new(Cell::new(0));
/// let guard: ReentrantMutexGuard<'_, Cell<u32>> = calls.lock();
/// guard.set(1);
/// assert_eq!(calls.lock().get(), 1);
/// ```
#[must_use = "the mutex is unlocked at once if the guard is not kept"]
#[clippy::has_significant_drop]
pub struct ReentrantMutexGuard<'a, T: ?Sized> {
    lock: &'a ReentrantMutex<T>,
    not_send: NotSend,
}

guard_basics!(ReentrantMutexGuard);

impl<T: ?Sized> Drop for ReentrantMutexGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let depth = self.lock.depth.get() - 1;
        self.lock.depth.set(depth);
        if depth == 0 {
            self.lock.owner.store(0, Relaxed);
            // SAFETY: guards stay on the thread that holds the mutex, and this was the last.
            unsafe { self.lock.raw.unlock() };
        }
    }
}

#[cfg(all(test, not(monitor_loom)))]
mod tests {
    #[test]
    #[should_panic = "too many guards"]
    fn the_depth_cannot_overflow() {
        let mutex = super::ReentrantMutex::new(());
        let _outer = mutex.lock();
        mutex.depth.set(u32::MAX);
        let _inner = mutex.lock();
    }
}
