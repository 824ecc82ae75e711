//! What is the same for every lock that owns a value, and for every guard.

use std::marker::PhantomData;

/// Keeps a guard on the thread that made it. Each guard says for itself when it is `Sync`.
pub(super) type NotSend = PhantomData<*const ()>;

/// Gives a lock with a `value` cell the operations that need no locking, and a `Debug` that never
/// blocks. `$peek` tries to lock it, and yields an `Option` of a guard.
macro_rules! lock_basics {
    ($Lock:ident, $peek:expr) => {
        impl<T> $Lock<T> {
            /// Consumes the lock and returns its value.
            ///
            /// ```
            #[doc = concat!("let lock = monitor_rt::sync::", stringify!($Lock), "::new(7);")]
            /// assert_eq!(lock.into_inner(), 7);
            /// ```
            pub fn into_inner(self) -> T {
                self.value.into_inner()
            }
        }

        impl<T: ?Sized> $Lock<T> {
            /// Borrows the value without locking, since nobody else can reach it.
            ///
            /// ```
            #[doc = concat!("let mut lock = monitor_rt::sync::", stringify!($Lock), "::new(7);")]
            /// *lock.get_mut() += 1;
            /// assert_eq!(lock.into_inner(), 8);
            /// ```
            pub fn get_mut(&mut self) -> &mut T {
                self.value.get_mut()
            }
        }

        impl<T: Default> Default for $Lock<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $Lock<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        impl<T: ?Sized + std::fmt::Debug> std::fmt::Debug for $Lock<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let mut tuple = f.debug_tuple(stringify!($Lock));
                match $peek(self) {
                    Some(guard) => tuple.field(&guard),
                    None => tuple.field(&format_args!("<locked>")),
                };
                tuple.finish()
            }
        }
    };
}
pub(super) use lock_basics;

/// Makes a guard a transparent view of `self.lock.value`, writable if `mut` is given. A read-only
/// guard may say where else it keeps a pointer to the value.
///
/// The guard must exist only while its lock keeps out every other thread's writes, and, with
/// `mut`, every other guard.
macro_rules! guard_basics {
    (mut $Guard:ident) => {
        guard_basics!($Guard);

        impl<T: ?Sized> std::ops::DerefMut for $Guard<'_, T> {
            #[inline]
            fn deref_mut(&mut self) -> &mut T {
                // SAFETY: this is the lock's only guard, and it is borrowed exclusively.
                unsafe { &mut *self.lock.value.for_writing() }
            }
        }
    };
    ($Guard:ident) => {
        guard_basics!($Guard, |guard| guard.lock.value.for_reading());
    };
    ($Guard:ident, |$guard:ident| $pointer:expr) => {
        // SAFETY: a shared guard yields only `&T`, and cannot unlock.
        unsafe impl<T: ?Sized + Sync> Sync for $Guard<'_, T> {}

        impl<T: ?Sized> std::ops::Deref for $Guard<'_, T> {
            type Target = T;

            #[inline]
            fn deref(&self) -> &T {
                let $guard = self;
                let value: *const T = $pointer;
                // SAFETY: while this guard exists, the value is written through no other.
                unsafe { &*value }
            }
        }

        impl<T: ?Sized + std::fmt::Debug> std::fmt::Debug for $Guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                T::fmt(self, f)
            }
        }

        impl<T: ?Sized + std::fmt::Display> std::fmt::Display for $Guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                T::fmt(self, f)
            }
        }
    };
}
pub(super) use guard_basics;
