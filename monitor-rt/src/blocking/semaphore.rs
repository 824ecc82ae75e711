//! The private semaphore on which one thread waits, once.
//!
//! The textbook gives each queue a counting semaphore. Here each waiter has its own, in its stack
//! frame, and the queue decides whose to signal: that fixes the order, and no later waiter can
//! steal a signal. A signal carries a status, as bits that stay set. Signalling releases and waiting
//! acquires, so whatever the signaller wrote is visible to the waiter.

use super::spin::{self, SpinWait};
use crate::sys;
use crate::sys::atomic::AtomicU32;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};

/// The owner is asleep, or about to be. The status uses the other bits.
const ASLEEP: u32 = 1 << 31;

pub(crate) struct Semaphore {
    word: AtomicU32,
}

impl Semaphore {
    pub(crate) fn new() -> Self {
        Self { word: AtomicU32::new(0) }
    }

    /// Every bit that has been signalled so far.
    pub(crate) fn status(&self) -> u32 {
        self.word.load(Acquire) & !ASLEEP
    }

    /// Waits for any of the `wanted` bits and returns the status, or `None` at the deadline.
    pub(crate) fn wait(&self, wanted: u32, spin_wait: &mut SpinWait<'_>) -> Option<u32> {
        loop {
            let status = self.status();
            if status & wanted != 0 {
                return Some(status);
            }
            if spin_wait.pause() {
                continue;
            }
            spin_wait.note_sleep();
            let word = self.word.fetch_or(ASLEEP, Relaxed) | ASLEEP;
            if word & wanted == 0 && !sys::wait(&self.word, word, spin_wait.deadline().instant()) {
                return None;
            }
        }
    }

    /// Posts `status`. The owner may return, and free the semaphore, before this call does.
    ///
    /// # Safety
    ///
    /// `this` is valid until the status is posted.
    pub(crate) unsafe fn signal(this: *const Self, status: u32) -> Wake {
        // SAFETY: `this` is valid, by the contract.
        let word = unsafe { &raw const (*this).word };
        // SAFETY: as above; the word is not accessed after this operation.
        let before = unsafe { (*word).fetch_or(status, Release) };
        Wake((before & ASLEEP != 0).then_some(word))
    }
}

/// The system call that a signal still owes to a parked thread, made on drop. Keep it until every lock
/// is released, so that the thread does not wake to find one held.
#[derive(Default)]
#[must_use = "dropping this wakes the thread; do so after unlocking"]
pub(crate) struct Wake(Option<*const AtomicU32>);

impl Drop for Wake {
    #[inline]
    fn drop(&mut self) {
        if let Some(address) = self.0 {
            sys::wake_one(address);
            spin::note_wake();
        }
    }
}
