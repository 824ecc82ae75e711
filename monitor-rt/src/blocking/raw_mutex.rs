//! The three-state futex mutex.
//!
//! | Word | Meaning |
//! | --- | --- |
//! | `FREE` | Nobody holds it. |
//! | `HELD` | Held; unlocking need not wake anyone. |
//! | `CONTENDED` | Held, and somebody may be asleep. |
//!
//! A thread that has slept takes the lock as `CONTENDED`, because it cannot know that it was the
//! last to sleep. Locking acquires and unlocking releases; nothing else carries data.

use super::deadline::Deadline;
use super::spin::{Kind, SpinWait};
use crate::sys::atomic::AtomicU32;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::sys::{self, const_fn};

const FREE: u32 = 0;
const HELD: u32 = 1;
const CONTENDED: u32 = 2;

pub(crate) struct RawMutex {
    word: AtomicU32,
}

impl RawMutex {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self { word: AtomicU32::new(FREE) }
        }
    }

    #[inline]
    pub(crate) fn try_lock(&self) -> bool {
        self.word.compare_exchange(FREE, HELD, Acquire, Relaxed).is_ok()
    }

    #[inline]
    pub(crate) fn lock(&self) {
        if !self.try_lock() {
            self.lock_contended(Deadline::NEVER);
        }
    }

    /// Returns whether the lock was taken before the deadline.
    #[cold]
    pub(crate) fn lock_contended(&self, deadline: Deadline) -> bool {
        let mut spin_wait = SpinWait::new(Kind::Lock, deadline);
        while spin_wait.pause() {
            if self.word.load(Relaxed) == FREE && self.try_lock() {
                return true;
            }
        }
        spin_wait.note_sleep();
        while self.word.swap(CONTENDED, Acquire) != FREE {
            if !sys::wait(&self.word, CONTENDED, deadline.instant()) {
                return false;
            }
        }
        true
    }

    /// # Safety
    ///
    /// The caller holds the lock.
    #[inline]
    pub(crate) unsafe fn unlock(&self) {
        let address = &raw const self.word;
        if self.word.swap(FREE, Release) == CONTENDED {
            sys::wake_one(address);
        }
    }
}
