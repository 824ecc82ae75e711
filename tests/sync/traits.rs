//! Auto traits and variance. A wrong line here is a compile error.

use std::cell::Cell;
use std::fmt::Debug;
use std::marker::PhantomPinned;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

use monitor_rt::sync::{
    Condvar, Mutex, MutexGuard, ReentrantMutex, ReentrantMutexGuard, RwLock, RwLockReadGuard,
    RwLockWriteGuard, Semaphore, SemaphorePermit,
};

/// Whether a type has a trait: an inherent constant hides a trait's, but only where its bound holds.
macro_rules! implements {
    ($Type:ty: $Trait:path) => {{
        struct Probe<T>(T);
        #[allow(dead_code, reason = "only one of the constants is chosen")]
        trait Otherwise {
            const YES: bool = false;
        }
        impl<T> Otherwise for Probe<T> {}
        #[allow(dead_code, reason = "only one of the constants is chosen")]
        impl<T: $Trait> Probe<T> {
            const YES: bool = true;
        }
        Probe::<$Type>::YES
    }};
}

macro_rules! table {
    ($($Type:ty => ($send:literal, $sync:literal),)*) => {$(
        const _: () = assert!(implements!($Type: Send) == $send);
        const _: () = assert!(implements!($Type: Sync) == $sync);
    )*};
}

/// May be shared between threads, but not sent.
type Pinned = std::sync::MutexGuard<'static, ()>;

// (Send, Sync)
table! {
    Mutex<Cell<u8>> => (true, true),
    Mutex<Rc<u8>> => (false, false),
    Mutex<Pinned> => (false, false),
    MutexGuard<'static, u8> => (false, true),
    MutexGuard<'static, Cell<u8>> => (false, false),
    ReentrantMutex<Cell<u8>> => (true, true),
    ReentrantMutex<Rc<u8>> => (false, false),
    ReentrantMutex<Pinned> => (false, false),
    ReentrantMutexGuard<'static, u8> => (false, true),
    ReentrantMutexGuard<'static, Cell<u8>> => (false, false),
    RwLock<u8> => (true, true),
    RwLock<Cell<u8>> => (true, false),
    RwLock<Rc<u8>> => (false, false),
    RwLock<Pinned> => (false, false),
    RwLockReadGuard<'static, u8> => (false, true),
    RwLockReadGuard<'static, Cell<u8>> => (false, false),
    RwLockReadGuard<'static, Pinned> => (false, true),
    RwLockWriteGuard<'static, u8> => (false, true),
    RwLockWriteGuard<'static, Cell<u8>> => (false, false),
    Condvar => (true, true),
    Semaphore => (true, true),
    SemaphorePermit<'static> => (true, true),
}

#[cfg(target_os = "linux")]
table! {
    monitor_rt::sync::PiMutex<Cell<u8>> => (true, true),
    monitor_rt::sync::PiMutex<Rc<u8>> => (false, false),
    monitor_rt::sync::PiMutex<Pinned> => (false, false),
    monitor_rt::sync::PiMutexGuard<'static, u8> => (false, true),
    monitor_rt::sync::PiMutexGuard<'static, Cell<u8>> => (false, false),
}

const _: () = assert!(implements!(RwLockReadGuard<'static, PhantomPinned>: Unpin));
const _: () = assert!(!implements!(RwLockReadGuard<'static, u8>: UnwindSafe));
const _: () = assert!(!implements!(RwLockReadGuard<'static, u8>: RefUnwindSafe));

/// A read guard is covariant, as std's is.
const _: for<'a> fn(RwLockReadGuard<'a, &'static str>) -> RwLockReadGuard<'a, &'a str> =
    |guard| guard;

/// Its type implies that the value outlives it, and leaves a trait object's lifetime at `'static`.
#[expect(dead_code, reason = "it only has to compile")]
fn lifetimes<'a, T: Debug>(
    guard: RwLockReadGuard<'a, T>,
    object: RwLockReadGuard<'a, dyn Debug>,
) -> (Box<dyn Debug + 'a>, RwLockReadGuard<'a, dyn Debug + 'static>) {
    (Box::new(guard), object)
}
