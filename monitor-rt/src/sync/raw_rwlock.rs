//! The readers-writer algorithm, without the value.
//!
//! | State | Meaning |
//! | --- | --- |
//! | `READERS` | How many readers are inside. |
//! | `WRITER` | A writer has shut the gate. It holds the lock once the readers have left. |
//! | `DRAINING` | That writer may be asleep on the word, and the last reader must wake it. |
//!
//! Readers and writers alike wait at the [`Gate`] for `WRITER` to clear, and the gate bounds that
//! wait. A writer shuts the gate *before* the readers have left, so a stream of them cannot hold it
//! off. No entry depends on the number of readers, which is why they leave without telling the gate.

use super::gate::Gate;
use crate::blocking::deadline::Deadline;
use crate::blocking::spin::{Kind, SpinWait};
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::sys::{self, const_fn};

const WRITER: u32 = 1 << 29;
const DRAINING: u32 = 1 << 28;
const READERS: u32 = DRAINING - 1;
/// The top bit of `READERS`. It turns new readers away; those already waiting fit in what is left.
const CROWDED: u32 = DRAINING >> 1;

pub(super) struct RawRwLock {
    gate: Gate,
}

impl RawRwLock {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { gate: Gate::new(0) }
        }
    }

    #[inline]
    pub(super) fn try_read(&self) -> bool {
        self.gate.try_enter(|state| (state & (WRITER | CROWDED) == 0).then_some(state + 1))
    }

    /// A faster `try_read` for a thread that will wait if it fails. It counts the reader in first
    /// and out again on failure, so calling it in a loop could keep a writer waiting.
    #[inline]
    pub(super) fn try_read_once(&self) -> bool {
        let admitted = self.gate.word().fetch_add(1, Acquire) & (WRITER | CROWDED) == 0;
        if !admitted {
            // SAFETY: this thread is counted as a reader.
            unsafe { self.unlock_read() };
        }
        admitted
    }

    #[cold]
    #[track_caller]
    pub(super) fn read_contended(&self, deadline: Deadline) -> bool {
        assert!(self.gate.state() & CROWDED == 0, "too many read guards of one `RwLock`");
        self.gate.enter_contended(|state| (state & WRITER == 0).then_some(state + 1), deadline)
    }

    /// # Safety
    ///
    /// The caller is counted as a reader.
    #[inline]
    pub(super) unsafe fn unlock_read(&self) {
        let word = self.gate.word();
        let address = &raw const *word;
        if word.fetch_sub(1, Release) & (DRAINING | READERS) == DRAINING | 1 {
            sys::wake_one(address);
        }
    }

    #[inline]
    pub(super) fn try_write(&self) -> bool {
        self.gate.try_enter(|state| (state == 0).then_some(WRITER))
    }

    /// Returns whether the lock was taken before the deadline.
    pub(super) fn write(&self, deadline: Deadline) -> bool {
        (self.try_shut() || self.shut_contended(deadline)) && self.drain(deadline)
    }

    /// The first half of writing: keeps everybody else from entering.
    #[inline]
    pub(super) fn try_shut(&self) -> bool {
        self.gate.word().fetch_or(WRITER, Acquire) & WRITER == 0
    }

    pub(super) fn shut_contended(&self, deadline: Deadline) -> bool {
        self.gate.enter_contended(|state| (state & WRITER == 0).then_some(state | WRITER), deadline)
    }

    /// The second half, for the thread that shut the gate: waits for the readers to leave.
    #[inline]
    pub(super) fn drain(&self, deadline: Deadline) -> bool {
        self.gate.word().load(Acquire) & READERS == 0 || self.await_readers(deadline)
    }

    /// # Safety
    ///
    /// The caller shut the gate.
    #[inline]
    pub(super) unsafe fn unlock_write(&self) {
        self.gate.leave(|state| Some(state & READERS));
    }

    /// Returns whether the readers left before the deadline. If not, opens the gate again.
    #[cold]
    fn await_readers(&self, deadline: Deadline) -> bool {
        let word = self.gate.word();
        let mut spin_wait = SpinWait::new(Kind::Lock, deadline);
        while word.load(Acquire) & READERS != 0 {
            if spin_wait.pause() {
                continue;
            }
            spin_wait.note_sleep();
            let seen = word.fetch_or(DRAINING, Relaxed) | DRAINING;
            if seen & READERS != 0 && !sys::wait(word, seen, deadline.instant()) {
                // SAFETY: only the writer that shut the gate waits here.
                unsafe { self.unlock_write() };
                return false;
            }
        }
        true
    }
}

#[cfg(all(test, not(monitor_loom)))]
mod tests {
    use super::{CROWDED, Deadline, Gate, RawRwLock};

    #[test]
    #[should_panic = "too many read guards"]
    fn the_count_of_readers_cannot_overflow() {
        let lock = RawRwLock { gate: Gate::new(CROWDED - 1) };
        assert!(lock.try_read());
        assert!(!lock.try_read());
        lock.read_contended(Deadline::NEVER);
    }
}
