//! A value behind Linux's priority-inheritance futex.

use std::marker::PhantomData;
use std::{error, fmt, io};

use super::common::{NotSend, guard_basics, lock_basics};
use crate::Limit;
use crate::blocking::deadline::Deadline;
use crate::sys::atomic::AtomicBool;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::sys::pi_futex::PiFutex;
use crate::sys::{UnsafeCell, const_fn};

/// A mutex whose holder runs at the priority of its most urgent waiter. Linux only.
///
/// This prevents priority inversion among real-time threads. Waiters go straight to the kernel,
/// which serves them by priority, so under contention it is much slower than
/// [`Mutex`](super::Mutex). In return the kernel knows the holder, and a wait that could never end
/// is a [`PiLockError`].
///
/// ```
/// use monitor_rt::sync::{PiLockError, PiMutex};
///
/// let position = PiMutex::new(0);
/// let mut guard = position.lock()?;
/// *guard += 1;
/// assert_eq!(position.lock().unwrap_err(), PiLockError::Deadlock);
/// # Ok::<(), PiLockError>(())
/// ```
pub struct PiMutex<T: ?Sized> {
    futex: PiFutex,
    /// Whether a guard exists. A thread that gets the futex and finds this set has it from a dead
    /// owner. It also orders the value's accesses when the kernel is the one to write the futex.
    lent: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: the value is lent to one thread at a time, which amounts to sending it.
unsafe impl<T: ?Sized + Send> Sync for PiMutex<T> {}

lock_basics!(PiMutex, |mutex| Self::try_lock(mutex).ok());

impl<T> PiMutex<T> {
    const_fn! {
        /// Makes an unlocked mutex.
        ///
        /// ```
        /// # use monitor_rt::sync::PiMutex;
        /// static GAIN: PiMutex<f32> = PiMutex::new(1.0);
        /// ```
        pub fn new(value: T) -> Self {
            Self { futex: PiFutex::new(), lent: AtomicBool::new(false), value: UnsafeCell::new(value) }
        }
    }
}

impl<T: ?Sized> PiMutex<T> {
    /// Waits until the mutex is free, and locks it.
    ///
    /// ```
    /// let gain = monitor_rt::sync::PiMutex::new(1.0);
    /// *gain.lock()? *= 0.5;
    /// # Ok::<(), monitor_rt::sync::PiLockError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Any [`PiLockError`] but `Busy`.
    #[inline]
    pub fn lock(&self) -> Result<PiMutexGuard<'_, T>, PiLockError> {
        self.guard(self.futex.lock(None))
    }

    /// Locks the mutex if it is free now.
    ///
    /// ```
    /// # use monitor_rt::sync::{PiLockError, PiMutex};
    /// let mutex = PiMutex::new(());
    /// let _held = mutex.try_lock()?;
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| assert_eq!(mutex.try_lock().unwrap_err(), PiLockError::Busy));
    /// });
    /// # Ok::<(), PiLockError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`PiLockError::Busy`] if another thread holds it, and those of [`lock`](Self::lock).
    #[inline]
    pub fn try_lock(&self) -> Result<PiMutexGuard<'_, T>, PiLockError> {
        self.guard(self.futex.try_lock())
    }

    /// Locks the mutex, unless `limit` passes first.
    ///
    /// Before Linux 5.14 the kernel times this wait by the wall clock, and setting that clock back
    /// makes it longer.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let gain = monitor_rt::sync::PiMutex::new(1.0);
    /// if let Ok(mut gain) = gain.lock_timeout(Duration::from_micros(500)) {
    ///     *gain = 0.0;
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// [`PiLockError::Busy`] if the limit passes, and those of [`lock`](Self::lock).
    pub fn lock_timeout(&self, limit: impl Limit) -> Result<PiMutexGuard<'_, T>, PiLockError> {
        self.guard(self.futex.lock(Deadline::after(limit).instant()))
    }

    #[inline]
    fn guard(&self, locking: io::Result<()>) -> Result<PiMutexGuard<'_, T>, PiLockError> {
        locking.map_err(|error| PiLockError::from_kernel(&error))?;
        if self.lent.load(Acquire) {
            // The dead thread's guard may have been leaked and lent out, so the value stays out of
            // reach. Unlocking passes the status to the next waiter.
            self.futex.unlock();
            return Err(PiLockError::OwnerDied);
        }
        self.lent.store(true, Relaxed);
        Ok(PiMutexGuard { lock: self, not_send: PhantomData })
    }
}

/// Access to the value of a locked [`PiMutex`], which it unlocks on drop.
///
/// ```
/// use monitor_rt::sync::{PiMutex, PiMutexGuard};
///
/// let samples = PiMutex::new([0; 64]);
/// let mut guard: PiMutexGuard<'_, [i16; 64]> = samples.lock()?;
/// guard.fill(1);
/// # Ok::<(), monitor_rt::sync::PiLockError>(())
/// ```
#[must_use = "the mutex is unlocked at once if the guard is not kept"]
#[clippy::has_significant_drop]
pub struct PiMutexGuard<'a, T: ?Sized> {
    lock: &'a PiMutex<T>,
    not_send: NotSend,
}

guard_basics!(mut PiMutexGuard);

impl<T: ?Sized> Drop for PiMutexGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.lent.store(false, Release);
        self.lock.futex.unlock();
    }
}

/// Why a [`PiMutex`] was not locked.
///
/// ```
/// use monitor_rt::sync::{PiLockError, PiMutex};
///
/// static MUTEX: PiMutex<()> = PiMutex::new(());
///
/// std::thread::spawn(|| std::mem::forget(MUTEX.lock())).join().unwrap();
/// assert_eq!(MUTEX.lock().unwrap_err(), PiLockError::OwnerDied);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PiLockError {
    /// Another thread held the mutex for as long as the call could wait.
    Busy,
    /// This thread holds the mutex already, or its holder waits, directly or through others, for a
    /// `PiMutex` that this thread holds.
    Deadlock,
    /// A thread ended without dropping its guard. The mutex can never be locked again, but
    /// [`PiMutex::get_mut`] and [`PiMutex::into_inner`] still reach the value.
    ///
    /// The kernel knows the holder only by its thread ID. If a new thread gets that ID before
    /// anybody tries to lock, it passes for the holder until it ends too.
    OwnerDied,
    /// The kernel refused with this `errno`, such as `ENOSYS` where it has no priority inheritance.
    Os(i32),
}

impl PiLockError {
    #[cold]
    fn from_kernel(error: &io::Error) -> Self {
        match error.raw_os_error().unwrap_or_default() {
            libc::EAGAIN | libc::ETIMEDOUT => Self::Busy,
            libc::EDEADLK => Self::Deadlock,
            // `EINVAL` means that the word and the kernel disagree about the owner. They do while
            // the futex is on its way from a dead owner to a waiter.
            libc::ESRCH | libc::EINVAL => Self::OwnerDied,
            other => Self::Os(other),
        }
    }
}

impl fmt::Display for PiLockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Busy => f.write_str("another thread holds the mutex"),
            Self::Deadlock => f.write_str("waiting for the mutex would deadlock"),
            Self::OwnerDied => f.write_str("a thread ended while it held the mutex"),
            Self::Os(code) => {
                write!(f, "the kernel refused the lock: {}", io::Error::from_raw_os_error(code))
            }
        }
    }
}

impl error::Error for PiLockError {}
