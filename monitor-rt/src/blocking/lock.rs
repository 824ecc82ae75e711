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
        self.mutex.lock();
        Locked { lock: self, not_shareable: PhantomData }
    }
}

pub(crate) struct Locked<'a, T> {
    lock: &'a Lock<T>,
    not_shareable: PhantomData<*const ()>,
}

impl<T> Deref for Locked<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this guard holds the mutex.
        unsafe { &*self.lock.value.for_reading() }
    }
}

impl<T> DerefMut for Locked<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: this guard holds the mutex, and is borrowed exclusively.
        unsafe { &mut *self.lock.value.for_writing() }
    }
}

impl<T> Drop for Locked<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this guard holds the mutex.
        unsafe { self.lock.mutex.unlock() };
    }
}
