//! The C library's mutex, condition variable, read-write lock and semaphore.
//!
//! Each lives inline, as it would in C. They hold no pointer to themselves on Linux and own no
//! resource, so one that is not borrowed can be moved, and dropped without being destroyed.

use std::cell::UnsafeCell;
use std::ffi::c_int;
use std::io;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use super::locks::Locks;
use crate::workloads::permits;
use crate::workloads::readers_writers::ReadWrite;

/// An initialised POSIX object.
struct Object<T>(UnsafeCell<T>);

// SAFETY: the contents are touched only by the C library's functions, which are thread-safe.
unsafe impl<T> Sync for Object<T> {}

impl<T> Object<T> {
    fn new(object: T) -> Self {
        Self(UnsafeCell::new(object))
    }

    /// # Safety
    ///
    /// The object must be in a state that allows `operation`: held by this thread, for an unlock.
    #[inline]
    unsafe fn call(&self, operation: unsafe extern "C" fn(*mut T) -> c_int) {
        // SAFETY: the object is initialised, and the caller vouches for its state.
        assert_eq!(unsafe { operation(self.0.get()) }, 0);
    }
}

pub(crate) struct Posix;

pub(crate) struct Mutex<T> {
    raw: Object<libc::pthread_mutex_t>,
    value: UnsafeCell<T>,
}

// SAFETY: `value` is reached only through a `Guard`, of which there is one at a time.
unsafe impl<T: Send> Sync for Mutex<T> {}

pub(crate) struct Guard<'a, T> {
    raw: &'a Object<libc::pthread_mutex_t>,
    /// A pointer, so that the guard stays on its thread.
    value: *mut T,
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this thread holds the mutex.
        unsafe { &*self.value }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: this thread holds the mutex.
        unsafe { &mut *self.value }
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        // SAFETY: this thread holds the mutex.
        unsafe { self.raw.call(libc::pthread_mutex_unlock) }
    }
}

pub(crate) struct Condvar(Object<libc::pthread_cond_t>);

impl Default for Condvar {
    fn default() -> Self {
        Self(Object::new(libc::PTHREAD_COND_INITIALIZER))
    }
}

impl Locks for Posix {
    type Mutex<T: Send> = Mutex<T>;
    type Guard<'a, T: Send + 'a> = Guard<'a, T>;
    type Condvar = Condvar;

    fn mutex<T: Send>(value: T) -> Mutex<T> {
        Mutex { raw: Object::new(libc::PTHREAD_MUTEX_INITIALIZER), value: UnsafeCell::new(value) }
    }

    fn lock<T: Send>(mutex: &Mutex<T>) -> Guard<'_, T> {
        // SAFETY: Linux's default mutex can be locked in any state; relocking deadlocks.
        unsafe { mutex.raw.call(libc::pthread_mutex_lock) };
        Guard { raw: &mutex.raw, value: mutex.value.get() }
    }

    fn wait<'a, T: Send + 'a>(condvar: &Condvar, guard: Self::Guard<'a, T>) -> Self::Guard<'a, T> {
        // SAFETY: this thread holds the mutex, and every solution uses a condvar with one mutex.
        assert_eq!(unsafe { libc::pthread_cond_wait(condvar.0.0.get(), guard.raw.0.get()) }, 0);
        guard
    }

    fn notify_one(condvar: &Condvar) {
        // SAFETY: allowed in any state.
        unsafe { condvar.0.call(libc::pthread_cond_signal) }
    }

    fn notify_all(condvar: &Condvar) {
        // SAFETY: allowed in any state.
        unsafe { condvar.0.call(libc::pthread_cond_broadcast) }
    }
}

/// With default attributes, under which glibc lets readers starve writers.
pub(crate) struct RwLock(Object<libc::pthread_rwlock_t>);

impl ReadWrite for RwLock {
    fn new() -> Self {
        Self(Object::new(libc::PTHREAD_RWLOCK_INITIALIZER))
    }

    fn read(&self, access: impl FnOnce()) {
        // SAFETY: the workload does not nest accesses, so this thread does not hold the lock.
        unsafe { self.0.call(libc::pthread_rwlock_rdlock) };
        access();
        // SAFETY: this thread holds the lock.
        unsafe { self.0.call(libc::pthread_rwlock_unlock) };
    }

    fn write(&self, access: impl FnOnce()) {
        // SAFETY: the workload does not nest accesses, so this thread does not hold the lock.
        unsafe { self.0.call(libc::pthread_rwlock_wrlock) };
        access();
        // SAFETY: this thread holds the lock.
        unsafe { self.0.call(libc::pthread_rwlock_unlock) };
    }
}

pub(crate) struct Semaphore(Object<libc::sem_t>);

impl permits::Semaphore for Semaphore {
    fn new(permits: u32) -> Self {
        let mut raw = MaybeUninit::zeroed();
        // SAFETY: `raw` is writable.
        assert_eq!(unsafe { libc::sem_init(raw.as_mut_ptr(), 0, permits) }, 0);
        // SAFETY: `sem_init` succeeded.
        Self(Object::new(unsafe { raw.assume_init() }))
    }

    fn wait(&self) {
        // SAFETY: the semaphore is initialised.
        while unsafe { libc::sem_wait(self.0.0.get()) } != 0 {
            assert_eq!(io::Error::last_os_error().kind(), io::ErrorKind::Interrupted);
        }
    }

    fn signal(&self) {
        // SAFETY: allowed in any state.
        unsafe { self.0.call(libc::sem_post) }
    }
}
