//! The shim as real programs get it.

use std::num::NonZeroUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::time::Instant;

pub(crate) use super::futex::wake_one;
pub(crate) use std::cell::Cell;
pub(crate) use std::sync::atomic;
pub(crate) use std::thread;

/// Declares a function that is `const` wherever the shim's constructors are.
macro_rules! const_fn {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => {
        $(#[$attribute])* $visibility const fn $($rest)*
    };
}
pub(crate) use const_fn;

/// Declares a static that is built on first use. Loom builds it afresh for each execution.
macro_rules! lazy_static {
    (static ref $name:ident: $type:ty = $value:expr;) => {
        static $name: std::sync::LazyLock<$type> = std::sync::LazyLock::new(|| $value);
    };
}
pub(crate) use lazy_static;

/// An `UnsafeCell` that is told whether each access reads or writes.
#[repr(transparent)]
pub(crate) struct UnsafeCell<T: ?Sized>(std::cell::UnsafeCell<T>);

impl<T> UnsafeCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(std::cell::UnsafeCell::new(value))
    }

    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    #[inline]
    pub(crate) fn for_reading(&self) -> *const T {
        self.0.get()
    }

    #[inline]
    pub(crate) fn for_writing(&self) -> *mut T {
        self.0.get()
    }

    pub(crate) const fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }
}

/// Whether a model checker schedules this thread, in which case spinning is pointless.
#[cfg(not(feature = "shuttle"))]
#[inline]
pub(crate) fn is_modelled() -> bool {
    false
}

/// Whether a modelled wait tries once more before it sleeps, so that the model covers retrying.
#[inline]
pub(crate) fn models_a_retry() -> bool {
    false
}

/// Tells this thread from every other that is alive. It has no destructor, so it works in those
/// of other thread-locals. A later thread may get the same id.
/// It is even, which leaves the odd numbers for tasks under a model checker.
#[inline]
pub(crate) fn thread_id() -> NonZeroUsize {
    thread_local!(static ANCHOR: u16 = const { 0 });
    ANCHOR.with(|anchor| std::ptr::NonNull::from(anchor).addr())
}

/// Like [`thread_id`], but never given to another thread, even after this one has ended.
#[inline]
pub(crate) fn thread_serial() -> NonZeroUsize {
    thread_local!(static SERIAL: Cell<Option<NonZeroUsize>> = const { Cell::new(None) });

    #[cold]
    fn issue() -> NonZeroUsize {
        static LAST: AtomicUsize = AtomicUsize::new(0);
        let last = LAST.fetch_update(Relaxed, Relaxed, |last| last.checked_add(2));
        SERIAL.set(last.ok().and_then(|last| NonZeroUsize::new(last + 2)));
        SERIAL.get().expect("too many threads have used a `ReentrantMutex`")
    }

    SERIAL.get().unwrap_or_else(issue)
}

/// Microseconds on the monotonic clock since the first call. For policy, never for deadlines.
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub(crate) fn micros() -> u64 {
    static ORIGIN: std::sync::OnceLock<Instant> = std::sync::OnceLock::new();
    let elapsed = ORIGIN.get_or_init(Instant::now).elapsed();
    elapsed.as_secs() * 1_000_000 + u64::from(elapsed.subsec_micros())
}

/// Bare WebAssembly has no clock, so each reading counts as a little time. That is enough to end
/// every spell of yielding, and to make a waiter overdue.
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub(crate) fn micros() -> u64 {
    static NOW: atomic::AtomicU64 = atomic::AtomicU64::new(0);
    NOW.fetch_add(10, Relaxed)
}

/// The core to which this thread is confined, if the platform says that there is just one.
#[cfg(any(target_os = "linux", target_os = "android"))]
pub(crate) fn only_core() -> Option<usize> {
    let mut mask = [0_u64; 16];
    // SAFETY: the kernel writes at most the given size, which is that of a `cpu_set_t`.
    let status =
        unsafe { libc::sched_getaffinity(0, size_of_val(&mask), mask.as_mut_ptr().cast()) };
    let cores: u32 = mask.iter().map(|word| word.count_ones()).sum();
    let word = mask.iter().position(|&word| word != 0).filter(|_| status == 0 && cores == 1)?;
    Some(word * 64 + mask[word].trailing_zeros() as usize)
}

#[cfg(not(any(target_os = "linux", target_os = "android")))]
pub(crate) fn only_core() -> Option<usize> {
    None
}

/// Under a model checker any limit may have passed, and the clock must not decide.
pub(crate) fn has_passed(deadline: Instant) -> bool {
    super::is_modelled() || Instant::now() >= deadline
}

/// Sleeps if `word` holds `expected`, until a wake or the deadline, and may return early.
///
/// Returns `false`, without sleeping, once the deadline has passed. The remaining time is worked
/// out afresh on each call, so interruptions do not move the deadline.
pub(crate) fn wait(word: &AtomicU32, expected: u32, deadline: Option<Instant>) -> bool {
    let remaining = deadline.map(|at| at.saturating_duration_since(Instant::now()));
    if remaining.is_some_and(|time| time.is_zero()) {
        return false;
    }
    super::futex::wait(word, expected, remaining);
    true
}
