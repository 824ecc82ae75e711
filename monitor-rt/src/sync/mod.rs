//! The classic primitives, on the same futex layer and waiting policy as monitors.
//!
//! | Type | Use |
//! | --- | --- |
//! | [`Mutex`] | One thread at a time. |
//! | [`Condvar`] | Waiting for a change under a `Mutex`, with signal-and-continue. |
//! | [`Semaphore`] | Counting, with bounded waiting. |
//! | [`RwLock`] | Many readers or one writer, starving neither. |
//! | [`ReentrantMutex`] | A mutex that its holder may lock again. |
//! | `PiMutex` | A mutex with priority inheritance, on Linux. |
//!
//! All are built by a `const fn` and allocate nothing. None is poisoned by a panic: unwinding drops
//! the guard, which unlocks. Every timed method takes a [`Limit`](crate::Limit).
//!
//! ```
//! use monitor_rt::sync::{Condvar, Mutex};
//!
//! static READY: Mutex<bool> = Mutex::new(false);
//! static CHANGED: Condvar = Condvar::new();
//!
//! std::thread::spawn(|| {
//!     *READY.lock() = true;
//!     CHANGED.notify_one();
//! });
//! CHANGED.wait_while(&mut READY.lock(), |ready| !*ready);
//! ```

mod common;
mod condvar;
mod gate;
mod mutex;
#[cfg(all(target_os = "linux", not(monitor_loom)))]
mod pi_mutex;
mod raw_rwlock;
mod reentrant_mutex;
mod rwlock;
mod semaphore;

pub use condvar::Condvar;
pub use mutex::{Mutex, MutexGuard};
#[cfg(all(target_os = "linux", not(monitor_loom)))]
pub use pi_mutex::{PiLockError, PiMutex, PiMutexGuard};
pub use reentrant_mutex::{ReentrantMutex, ReentrantMutexGuard};
pub use rwlock::{RwLock, RwLockReadGuard, RwLockWriteGuard};
pub use semaphore::{Semaphore, SemaphorePermit};
