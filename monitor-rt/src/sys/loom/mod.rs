//! The shim as loom's models get it, under `--cfg monitor_loom`.
//!
//! Loom's threads are coroutines on one real thread, so a real thread-local holds what a kernel
//! would know. Loom cannot see it, and so draws no happens-before edge from it. The only edge that
//! the futex adds runs from a wake to an untimed waiter that was really asleep, as in a kernel.

pub(crate) mod atomic;
mod cell;

use std::cell::RefCell;
use std::num::NonZeroUsize;
use std::time::Instant;

pub(crate) use loom::lazy_static;
use loom::thread::{Thread, ThreadId};

use self::atomic::AtomicU32;
pub(crate) use self::cell::{Cell, UnsafeCell};

macro_rules! const_fn {
    ($($function:tt)*) => { $($function)* };
}
pub(crate) use const_fn;

/// The circumstances of one exploration.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct World {
    /// How far [`micros`] moves each time that it is read.
    pub(crate) micros_per_reading: u64,
    /// Each wait tries once more before sleeping, and each thread's first sleep ends for no reason.
    pub(crate) restless: bool,
    /// How many loads in one execution may see an older value than the latest.
    pub(crate) stale_loads: usize,
}

#[derive(Default)]
struct Kernel {
    world: World,
    micros: u64,
    threads: Vec<ThreadState>,
    /// Oldest first.
    parked: Vec<Parked>,
}

struct ThreadState {
    id: ThreadId,
    unwinding: bool,
    has_slept: bool,
    /// The deadlines at which it has timed out. No others have passed.
    expired: Vec<Instant>,
}

struct Parked {
    word: *const AtomicU32,
    thread: Thread,
    timed: bool,
}

thread_local!(static KERNEL: RefCell<Kernel> = RefCell::default());

impl Kernel {
    fn index_of_current(&mut self) -> usize {
        let id = loom::thread::current().id();
        self.threads.iter().position(|thread| thread.id == id).unwrap_or_else(|| {
            self.threads.push(ThreadState {
                id,
                unwinding: false,
                has_slept: false,
                expired: vec![],
            });
            self.threads.len() - 1
        })
    }

    fn current(&mut self) -> &mut ThreadState {
        let index = self.index_of_current();
        &mut self.threads[index]
    }
}

/// Call at the start of each execution.
pub(crate) fn boot(world: World) {
    KERNEL.set(Kernel { world, ..Kernel::default() });
}

/// How many threads are asleep.
pub(crate) fn parked() -> usize {
    KERNEL.with_borrow(|kernel| kernel.parked.len())
}

/// Tells [`thread::panicking`] that this thread has started to unwind, or has stopped.
pub(crate) fn set_unwinding(unwinding: bool) {
    KERNEL.with_borrow_mut(|kernel| kernel.current().unwinding = unwinding);
}

pub(crate) mod thread {
    /// std's answer is true for all of loom's threads while any of them unwinds. `resume_unwind`
    /// bypasses the panic hook, so an unwinding that nobody has claimed is the caller's.
    pub(crate) fn panicking() -> bool {
        super::KERNEL.with_borrow_mut(|kernel| {
            if !std::thread::panicking() {
                kernel.threads.iter_mut().for_each(|thread| thread.unwinding = false);
                return false;
            }
            if !kernel.threads.iter().any(|thread| thread.unwinding) {
                kernel.current().unwinding = true;
            }
            kernel.current().unwinding
        })
    }
}

pub(crate) fn is_modelled() -> bool {
    true
}

pub(crate) fn models_a_retry() -> bool {
    KERNEL.with_borrow(|kernel| kernel.world.restless)
}

pub(crate) fn thread_id() -> NonZeroUsize {
    NonZeroUsize::MIN.saturating_add(KERNEL.with_borrow_mut(Kernel::index_of_current))
}

pub(crate) fn thread_serial() -> NonZeroUsize {
    thread_id()
}

pub(crate) fn micros() -> u64 {
    KERNEL.with_borrow_mut(|kernel| {
        kernel.micros += kernel.world.micros_per_reading;
        kernel.micros
    })
}

pub(crate) fn only_core() -> Option<usize> {
    None
}

pub(crate) fn has_passed(deadline: Instant) -> bool {
    KERNEL.with_borrow_mut(|kernel| kernel.current().expired.contains(&deadline))
}

/// A waiter with a deadline stays runnable, and times out if it is scheduled before it is woken.
pub(crate) fn wait(word: &AtomicU32, expected: u32, deadline: Option<Instant>) -> bool {
    if deadline.is_some_and(has_passed) {
        return false;
    }
    let (is_first_sleep, is_first_timeout) = KERNEL.with_borrow_mut(|kernel| {
        let thread = kernel.current();
        (!std::mem::replace(&mut thread.has_slept, true), thread.expired.is_empty())
    });
    if is_first_sleep && models_a_retry() {
        return true;
    }
    if word.latest() != expected {
        return true;
    }
    let thread = loom::thread::current();
    let id = thread.id();
    let waiter = Parked { word, thread, timed: deadline.is_some() };
    KERNEL.with_borrow_mut(|kernel| kernel.parked.push(waiter));
    match deadline {
        None => loom::thread::park(),
        Some(_) if is_first_timeout => yield_or_not(),
        // Or a thread that polls would never let the others run.
        Some(_) => loom::thread::yield_now(),
    }
    KERNEL.with_borrow_mut(|kernel| {
        if let Some(unwoken) = kernel.parked.iter().position(|s| s.thread.id() == id) {
            kernel.parked.remove(unwoken);
            kernel.current().expired.extend(deadline);
        }
    });
    true
}

/// Makes loom explore both, so that neither an early timeout nor a late one costs a preemption.
/// It does that for a `Notify`, whose wait may return spuriously after a yield.
fn yield_or_not() {
    let choice = loom::sync::Notify::new();
    choice.notify();
    choice.wait();
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    let woken = KERNEL.with_borrow_mut(|kernel| {
        let oldest = kernel.parked.iter().position(|waiter| waiter.word == address)?;
        Some(kernel.parked.remove(oldest))
    });
    if let Some(Parked { thread, timed: false, .. }) = woken {
        thread.unpark();
    }
}
