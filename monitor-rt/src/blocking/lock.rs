//! A value behind a [`RawMutex`], for the runtime's own queues.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::raw_mutex::RawMutex;
use crate::sys::{UnsafeCell, const_fn};

pub(crate) struct Lock<T> {
    mutex: RawMutex,
    value: UnsafeCell<T>,
}

// SAFETY: the mutex lends the value to one thread at a time.
unsafe impl<T: Send> Sync for Lock<T> {}

impl<T> Lock<T> {
    const_fn! {
        pub(crate) fn new(value: T) -> Self {
            Self { mutex: RawMutex::new(), value: UnsafeCell::new(value) }
        }
    }

    #[inline]
    pub(crate) fn lock(&self) -> Locked<'_, T> {
        // SAFETY: the value is reached through this mutex alone.
        unsafe { Locked::acquire(&self.mutex, &self.value) }
    }
}

pub(crate) struct Locked<'a, T> {
    mutex: &'a RawMutex,
    value: &'a UnsafeCell<T>,
    not_shareable: PhantomData<*const ()>,
}

impl<'a, T> Locked<'a, T> {
    /// Locks a mutex and a value that are stored apart, which saves the padding of a [`Lock`].
    ///
    /// # Safety
    ///
    /// Every access to `value` is made under `mutex`.
    #[inline]
    pub(crate) unsafe fn acquire(mutex: &'a RawMutex, value: &'a UnsafeCell<T>) -> Self {
        mutex.lock();
        Self { mutex, value, not_shareable: PhantomData }
    }
}

impl<T> Deref for Locked<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this guard holds the mutex.
        unsafe { &*self.value.for_reading() }
    }
}

impl<T> DerefMut for Locked<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: this guard holds the mutex, and is borrowed exclusively.
        unsafe { &mut *self.value.for_writing() }
    }
}

impl<T> Drop for Locked<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this guard holds the mutex.
        unsafe { self.mutex.unlock() };
    }
}
