//! The shared variable of a region.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::{fmt, ptr};

use crate::raw::{Held, RawMonitor};
use crate::sys::{UnsafeCell, const_fn};

/// A value that threads and tasks reach only inside [`region!`](crate::region): the
/// textbook's `v: shared T`.
///
/// ```
/// use monitor_rt::{Shared, region};
/// use std::thread;
///
/// let inbox = Shared::new(None);
/// thread::scope(|s| {
///     s.spawn(|| region!(inbox do *inbox = Some("hello")));
///     assert_eq!(region!(inbox when inbox.is_some() do inbox.take()), Some("hello"));
/// });
/// ```
#[repr(C)]
pub struct Shared<T: ?Sized> {
    raw: RawMonitor,
    pub(crate) value: UnsafeCell<T>,
}

// SAFETY: the monitor lends the value to one thread at a time.
unsafe impl<T: ?Sized + Send> Sync for Shared<T> {}

// Poisoning reports a value that a panic left half changed.
impl<T: ?Sized> UnwindSafe for Shared<T> {}
impl<T: ?Sized> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    const_fn! {
        /// Creates a shared variable.
        ///
        /// ```
        /// static HITS: monitor_rt::Shared<u32> = monitor_rt::Shared::new(0);
        /// ```
        pub fn new(value: T) -> Self {
            Self { raw: RawMonitor::new(true), value: UnsafeCell::new(value) }
        }
    }

    const_fn! {
        /// Creates a shared variable that is never [poisoned](crate::Monitor). A panic inside is an
        /// ordinary exit: guards are tested, and a suspended signaller resumes.
        ///
        /// ```
        /// use monitor_rt::{Shared, region};
        ///
        /// let hits = Shared::without_poison(0);
        /// std::panic::catch_unwind(|| region!(hits do { *hits += 1; panic!() })).unwrap_err();
        /// assert_eq!(region!(hits do *hits), 1);
        /// ```
        pub fn without_poison(value: T) -> Self {
            Self { raw: RawMonitor::new(false), value: UnsafeCell::new(value) }
        }
    }

    /// Returns the value, even if the variable is poisoned.
    ///
    /// ```
    /// assert_eq!(monitor_rt::Shared::new(3).into_inner(), 3);
    /// ```
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }

    /// The same monitor, poison and all, around another value. Also returns the old one.
    #[inline]
    pub(crate) fn replace_value<U>(self, value: U) -> (Shared<U>, T) {
        (Shared { raw: self.raw.emptied(), value: UnsafeCell::new(value) }, self.value.into_inner())
    }
}

impl<T: ?Sized> Shared<T> {
    const_fn! {
        /// Borrows the value without entering, even if the variable is poisoned.
        ///
        /// ```
        /// let mut n = monitor_rt::Shared::new(3);
        /// *n.get_mut() += 1;
        /// assert_eq!(n.into_inner(), 4);
        /// ```
        pub fn get_mut(&mut self) -> &mut T {
            self.value.get_mut()
        }
    }

    /// The untyped monitor, from which [`Self::relocated`] can get back to the whole.
    #[inline]
    pub(crate) fn raw(&self) -> &RawMonitor {
        ptr::from_ref(self).expose_provenance();
        &self.raw
    }

    /// Points at the variable that `raw` is part of, which was once at `old` and may have moved.
    pub(crate) fn relocated(mut old: *const Self, raw: &RawMonitor) -> *const Self {
        // Only the address is replaced, since `T` may be unsized. Where a wide pointer keeps its
        // address is not guaranteed, so that is checked. `raw` comes first in the struct.
        let address = old.addr();
        // SAFETY: a pointer is at least as large and as aligned as a thin one, and has no padding.
        let first_word = unsafe { &mut *(&raw mut old).cast::<*const ()>() };
        assert!(first_word.addr() == address, "a pointer starts with its address");
        *first_word = ptr::with_exposed_provenance(ptr::from_ref(raw).addr());
        old
    }

    /// Runs `look` inside if that needs no waiting, poisoned or not.
    pub(crate) fn glance<R>(&self, look: impl FnOnce(&T) -> R) -> Option<R> {
        let mut inside = [self.raw().try_enter_despite_poison()?];
        // SAFETY: this thread is inside until `look` has returned.
        Some(Held::harmlessly(&mut inside, || look(unsafe { &*self.value.for_reading() })))
    }
}

impl<T: Default> Default for Shared<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Shared<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

/// Never blocks: while a thread is inside, the value is shown as `<locked>`.
impl<T: ?Sized + fmt::Debug> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.glance(|value| f.debug_tuple("Shared").field(&value).finish())
            .unwrap_or_else(|| f.write_str("Shared(<locked>)"))
    }
}
