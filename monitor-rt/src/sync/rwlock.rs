//! A value behind the readers-writer lock.

use std::marker::PhantomData;

use super::common::{NotSend, guard_basics, lock_basics};
use super::raw_rwlock::RawRwLock;
use crate::Limit;
use crate::blocking::deadline::Deadline;
use crate::blocking::owner::Owner;
use crate::sys::{UnsafeCell, const_fn, shuttle};

/// Lends a value to many readers or to one writer, and starves neither.
///
/// A writer keeps new readers out while it waits for those inside. Threads that find a writer there
/// queue in order, and running threads may overtake the first of them for about a millisecond.
/// After that a writer that leaves hands it the lock, and if it reads, the readers right behind it.
///
/// A thread that holds a guard must not wait for another of the same lock, even to read twice: a
/// writer that came in between would wait for the first guard, and the second for the writer.
///
/// ```
/// use monitor_rt::sync::RwLock;
///
/// let routes = RwLock::new(vec!["/"]);
/// routes.write().push("/about");
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| assert_eq!(routes.read().len(), 2));
///     }
/// });
/// ```
pub struct RwLock<T: ?Sized> {
    raw: RawRwLock,
    owner: Owner,
    value: UnsafeCell<T>,
}

// SAFETY: readers share the value between threads, and lending it to a writer amounts to sending it.
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

lock_basics!(RwLock, Self::try_read);

impl<T> RwLock<T> {
    const_fn! {
        /// Makes an unlocked lock.
        ///
        /// ```
        /// # use monitor_rt::sync::RwLock;
        /// static LEVEL: RwLock<u8> = RwLock::new(3);
        /// ```
        pub fn new(value: T) -> Self {
            Self { raw: RawRwLock::new(), owner: Owner::new(), value: UnsafeCell::new(value) }
        }
    }
}

impl<T: ?Sized> RwLock<T> {
    /// Waits until no writer is in the way, and locks for reading.
    ///
    /// ```
    /// let level = monitor_rt::sync::RwLock::new(3);
    /// assert_eq!(*level.read(), 3);
    /// ```
    ///
    /// # Panics
    ///
    /// If 2<sup>27</sup> read guards exist or were forgotten. Also if this thread holds the write
    /// guard.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> RwLockReadGuard<'_, T> {
        shuttle::switch();
        if !self.raw.try_read_once() {
            self.owner.refuse_relock("RwLock");
            self.raw.read_contended(Deadline::NEVER);
        }
        self.read_guard()
    }

    /// Locks for reading if that needs no waiting.
    ///
    /// ```
    /// let level = monitor_rt::sync::RwLock::new(3);
    /// let _reading = level.read();
    /// assert!(level.try_read().is_some());
    /// ```
    #[inline]
    #[must_use = "the lock is released at once if the guard is not kept"]
    pub fn try_read(&self) -> Option<RwLockReadGuard<'_, T>> {
        shuttle::switch();
        self.raw.try_read().then(|| self.read_guard())
    }

    /// Locks for reading, unless `limit` passes first.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let level = monitor_rt::sync::RwLock::new(3);
    /// let _writing = level.write();
    /// assert!(level.read_timeout(Duration::from_millis(1)).is_none());
    /// ```
    ///
    /// # Panics
    ///
    /// If 2<sup>27</sup> read guards exist or were forgotten. Also if this thread holds the write
    /// guard, and `limit` means no limit.
    #[must_use = "the lock is released at once if the guard is not kept"]
    #[track_caller]
    pub fn read_timeout(&self, limit: impl Limit) -> Option<RwLockReadGuard<'_, T>> {
        shuttle::switch();
        let locked = self.raw.try_read() || self.raw.read_contended(self.deadline(limit));
        locked.then(|| self.read_guard())
    }

    /// Waits until nobody holds the lock, and locks for writing.
    ///
    /// ```
    /// let level = monitor_rt::sync::RwLock::new(3);
    /// *level.write() += 1;
    /// assert_eq!(*level.read(), 4);
    /// ```
    ///
    /// # Panics
    ///
    /// If this thread holds the write guard.
    #[inline]
    #[track_caller]
    pub fn write(&self) -> RwLockWriteGuard<'_, T> {
        shuttle::switch();
        if !self.raw.try_shut() {
            self.owner.refuse_relock("RwLock");
            self.raw.shut_contended(Deadline::NEVER);
        }
        self.raw.drain(Deadline::NEVER);
        self.write_guard()
    }

    /// Locks for writing if nobody holds the lock now.
    ///
    /// ```
    /// let level = monitor_rt::sync::RwLock::new(3);
    /// assert!(level.try_write().is_some());
    /// let _reading = level.read();
    /// assert!(level.try_write().is_none());
    /// ```
    #[inline]
    #[must_use = "the lock is released at once if the guard is not kept"]
    pub fn try_write(&self) -> Option<RwLockWriteGuard<'_, T>> {
        shuttle::switch();
        self.raw.try_write().then(|| self.write_guard())
    }

    /// Locks for writing, unless `limit` passes first. Readers that it kept out then go ahead.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let level = monitor_rt::sync::RwLock::new(3);
    /// let _reading = level.read();
    /// assert!(level.write_timeout(Duration::from_millis(1)).is_none());
    /// ```
    ///
    /// # Panics
    ///
    /// If this thread holds the write guard, and `limit` means no limit.
    #[must_use = "the lock is released at once if the guard is not kept"]
    #[track_caller]
    pub fn write_timeout(&self, limit: impl Limit) -> Option<RwLockWriteGuard<'_, T>> {
        shuttle::switch();
        let locked = self.raw.try_write() || self.raw.write(self.deadline(limit));
        locked.then(|| self.write_guard())
    }

    /// When a wait for the lock gives up. Panics if the writer would wait for itself for ever.
    #[track_caller]
    fn deadline(&self, limit: impl Limit) -> Deadline {
        let deadline = Deadline::after(limit);
        if deadline.is_never() {
            self.owner.refuse_relock("RwLock");
        }
        deadline
    }

    /// Call it once for each locking of `raw` for reading.
    #[inline]
    fn read_guard(&self) -> RwLockReadGuard<'_, T> {
        RwLockReadGuard { raw: &self.raw, value: self.value.for_reading(), borrow: PhantomData }
    }

    /// Call it once for each locking of `raw` for writing.
    #[inline]
    fn write_guard(&self) -> RwLockWriteGuard<'_, T> {
        self.owner.set();
        RwLockWriteGuard { lock: self, not_send: PhantomData }
    }
}

/// Shared access to the value of an [`RwLock`], given up on drop.
///
/// ```
/// use monitor_rt::sync::{RwLock, RwLockReadGuard};
///
/// let name = RwLock::new("Brinch Hansen");
/// let guard: RwLockReadGuard<'_, &str> = name.read();
/// assert!(guard.starts_with('B'));
/// ```
#[must_use = "the lock is released at once if the guard is not kept"]
#[clippy::has_significant_drop]
pub struct RwLockReadGuard<'a, T: ?Sized> {
    raw: &'a RawRwLock,
    /// A reference to the lock would make the guard invariant in `T`, and a `&T` would claim that
    /// nobody writes until a function that drops the guard has returned. The pointer also keeps the
    /// guard on its thread.
    value: *const T,
    borrow: PhantomData<&'a T>,
}

guard_basics!(RwLockReadGuard, |guard| guard.value);

impl<T: ?Sized> Drop for RwLockReadGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this guard holds the lock for reading.
        unsafe { self.raw.unlock_read() };
    }
}

/// Exclusive access to the value of an [`RwLock`], given up on drop.
///
/// ```
/// use monitor_rt::sync::{RwLock, RwLockWriteGuard};
///
/// let name = RwLock::new(String::from("Brinch"));
/// let mut guard: RwLockWriteGuard<'_, String> = name.write();
/// guard.push_str(" Hansen");
/// ```
#[must_use = "the lock is released at once if the guard is not kept"]
#[clippy::has_significant_drop]
pub struct RwLockWriteGuard<'a, T: ?Sized> {
    lock: &'a RwLock<T>,
    not_send: NotSend,
}

guard_basics!(mut RwLockWriteGuard);

impl<T: ?Sized> Drop for RwLockWriteGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.owner.clear();
        // SAFETY: this guard holds the lock for writing.
        unsafe { self.lock.raw.unlock_write() };
    }
}
