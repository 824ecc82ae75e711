//! One face for each library's locks, so that the solutions built on them are written once.

use std::ops::DerefMut;

use crate::workloads::readers_writers::ReadWrite;

/// A mutex, and the condition variable that goes with it.
pub(crate) trait Locks {
    type Mutex<T: Send>: Sync;
    type Guard<'a, T: Send + 'a>: DerefMut<Target = T>;
    type Condvar: Default + Sync;

    fn mutex<T: Send>(value: T) -> Self::Mutex<T>;
    fn lock<T: Send>(mutex: &Self::Mutex<T>) -> Self::Guard<'_, T>;
    fn wait<'a, T: Send + 'a>(
        condvar: &Self::Condvar,
        guard: Self::Guard<'a, T>,
    ) -> Self::Guard<'a, T>;
    fn notify_one(condvar: &Self::Condvar);
    fn notify_all(condvar: &Self::Condvar);

    /// Locks `mutex`, and waits on `condvar` until `ready`.
    #[inline]
    fn lock_when<'a, T: Send>(
        mutex: &'a Self::Mutex<T>,
        condvar: &Self::Condvar,
        ready: impl Fn(&T) -> bool,
    ) -> Self::Guard<'a, T> {
        let mut guard = Self::lock(mutex);
        while !ready(&guard) {
            guard = Self::wait(condvar, guard);
        }
        guard
    }
}

/// Implements the traits for a library with the usual names. std differs in its poisoning, which
/// `unwrap` undoes, and in how `wait` takes the guard.
macro_rules! library {
    ($name:ident, $($path:ident)::+, |$condvar:ident, $guard:pat_param| $wait:expr $(, $unwrap:ident)?) => {
        pub(crate) struct $name;

        impl Locks for $name {
            type Mutex<T: Send> = $($path)::+::Mutex<T>;
            type Guard<'a, T: Send + 'a> = $($path)::+::MutexGuard<'a, T>;
            type Condvar = $($path)::+::Condvar;

            fn mutex<T: Send>(value: T) -> Self::Mutex<T> {
                Self::Mutex::new(value)
            }

            #[inline]
            fn lock<T: Send>(mutex: &Self::Mutex<T>) -> Self::Guard<'_, T> {
                mutex.lock()$(.$unwrap())?
            }

            #[inline]
            fn wait<'a, T: Send + 'a>(
                $condvar: &Self::Condvar,
                $guard: Self::Guard<'a, T>,
            ) -> Self::Guard<'a, T> {
                $wait
            }

            #[inline]
            fn notify_one(condvar: &Self::Condvar) {
                condvar.notify_one();
            }

            #[inline]
            fn notify_all(condvar: &Self::Condvar) {
                condvar.notify_all();
            }
        }

        impl ReadWrite for $($path)::+::RwLock<()> {
            fn new() -> Self {
                Self::new(())
            }

            #[inline]
            fn read(&self, access: impl FnOnce()) {
                let _guard = self.read()$(.$unwrap())?;
                access();
            }

            #[inline]
            fn write(&self, access: impl FnOnce()) {
                let _guard = self.write()$(.$unwrap())?;
                access();
            }
        }
    };
}

library!(Std, std::sync, |condvar, guard| condvar.wait(guard).unwrap(), unwrap);
library!(ParkingLot, parking_lot, |condvar, mut guard| {
    condvar.wait(&mut guard);
    guard
});
library!(Ours, monitor_rt::sync, |condvar, mut guard| {
    condvar.wait(&mut guard);
    guard
});
