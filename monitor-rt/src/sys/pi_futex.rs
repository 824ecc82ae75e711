//! Linux's priority-inheritance futex, as futex(2) describes it.
//!
//! The word is zero when free, and otherwise the owner's thread ID with flags that the kernel sets.
//! Except after a fork, only the changes between zero and a bare ID are made here. The kernel makes
//! all others, so no model checker can stand in for this module.

use std::cell::Cell;
use std::ffi::c_int;
use std::sync::Once;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::{Duration, Instant};
use std::{io, mem};

use super::futex::linux::futex;

pub(crate) struct PiFutex {
    word: AtomicU32,
}

impl PiFutex {
    pub(crate) const fn new() -> Self {
        Self { word: AtomicU32::new(0) }
    }

    /// Fails with `EAGAIN` if another thread owns the futex.
    #[inline]
    pub(crate) fn try_lock(&self) -> io::Result<()> {
        if self.take_if_free() { Ok(()) } else { self.call(libc::FUTEX_TRYLOCK_PI, None) }
    }

    /// Fails with `ETIMEDOUT` once the deadline has passed.
    #[inline]
    pub(crate) fn lock(&self, deadline: Option<Instant>) -> io::Result<()> {
        if self.take_if_free() { Ok(()) } else { self.lock_in_kernel(deadline) }
    }

    /// Call it on the thread that owns the futex.
    #[inline]
    pub(crate) fn unlock(&self) {
        // The ID comes from the word, because a forked child inherits locks under its parent's.
        let owner = self.word.load(Relaxed) & libc::FUTEX_TID_MASK;
        if self.word.compare_exchange(owner, 0, Release, Relaxed).is_err() {
            self.unlock_in_kernel();
        }
    }

    #[inline]
    fn take_if_free(&self) -> bool {
        self.word.compare_exchange(0, thread_id(), Acquire, Relaxed).is_ok()
    }

    #[cold]
    fn lock_in_kernel(&self, deadline: Option<Instant>) -> io::Result<()> {
        let by_wall_clock = (libc::FUTEX_LOCK_PI, libc::CLOCK_REALTIME);
        let by_monotonic_clock = (libc::FUTEX_LOCK_PI2, libc::CLOCK_MONOTONIC);
        let (mut operation, mut clock) =
            if deadline.is_some() { by_monotonic_clock } else { by_wall_clock };
        loop {
            let remaining = deadline.map(|at| at.saturating_duration_since(Instant::now()));
            let end = remaining.map(|time| now(clock).saturating_add(time));
            let Err(error) = self.call(operation, end) else { return Ok(()) };
            match error.raw_os_error() {
                // `FUTEX_LOCK_PI2` came with Linux 5.14.
                Some(libc::ENOSYS) if operation == libc::FUTEX_LOCK_PI2 => {
                    (operation, clock) = by_wall_clock;
                }
                Some(libc::ETIMEDOUT) if deadline.is_some_and(|at| Instant::now() < at) => {}
                // `EAGAIN` means that the owner is exiting.
                Some(libc::EAGAIN | libc::EINTR) => {}
                _ => return Err(error),
            }
        }
    }

    #[cold]
    fn unlock_in_kernel(&self) {
        // A forked child also inherits the flag for its parent's waiters. Only the kernel knows
        // whether anybody waits here, and it takes an unlock only from the thread in the word.
        if self.word.load(Relaxed) & libc::FUTEX_TID_MASK != thread_id() {
            self.word.store(thread_id() | libc::FUTEX_WAITERS, Relaxed);
        }
        while let Err(error) = self.call(libc::FUTEX_UNLOCK_PI, None) {
            let transient = matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::EINTR));
            assert!(transient, "the kernel refused to unlock a `PiMutex`: {error}");
        }
    }

    fn call(&self, operation: c_int, end: Option<Duration>) -> io::Result<()> {
        // SAFETY: the word is an atomic that outlives the call.
        unsafe { futex(&raw const self.word, operation, 0, end) }
    }
}

fn now(clock: libc::clockid_t) -> Duration {
    // SAFETY: a `timespec` is made of integers.
    let mut time: libc::timespec = unsafe { mem::zeroed() };
    // SAFETY: `time` is valid for writing.
    unsafe { libc::clock_gettime(clock, &raw mut time) };
    Duration::new(time.tv_sec.try_into().unwrap_or(0), time.tv_nsec.try_into().unwrap_or(0))
}

thread_local!(static THREAD_ID: Cell<u32> = const { Cell::new(0) });

/// The kernel's name for this thread.
#[inline]
fn thread_id() -> u32 {
    match THREAD_ID.get() {
        0 => learn_thread_id(),
        known => known,
    }
}

#[cold]
fn learn_thread_id() -> u32 {
    extern "C" fn forget() {
        THREAD_ID.set(0);
    }
    static WATCH_FORKS: Once = Once::new();
    WATCH_FORKS.call_once(|| {
        // SAFETY: the handler only writes a thread-local integer, which a forked child may do.
        unsafe { libc::pthread_atfork(None, None, Some(forget)) };
    });
    // SAFETY: gettid(2) has no arguments and no effects.
    let id = unsafe { libc::syscall(libc::SYS_gettid) };
    let id = id.try_into().expect("gettid(2) always succeeds");
    THREAD_ID.set(id);
    id
}
