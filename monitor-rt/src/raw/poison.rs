//! Poisoning: after a panic inside, every waiter is woken to hear of it.

use super::exit::Leaver;
use super::word::{NO_POISON, POISONED};
use super::{RawMonitor, Refusal};
use crate::blocking::ring::Node;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::thread;

impl RawMonitor {
    #[inline]
    pub(crate) fn is_poisoned(&self) -> bool {
        self.mutex.load(Relaxed) & POISONED != 0
    }

    /// A thread that is already unwinding carries on, since a second panic would abort.
    pub(super) fn check_poison(&self) -> Result<(), Refusal> {
        if self.is_poisoned() && !thread::panicking() { Err(Refusal::Poisoned) } else { Ok(()) }
    }

    pub(crate) fn clear_poison(&self) {
        self.mutex.fetch_and(!POISONED, Relaxed);
    }

    /// Poisons the monitor, which this thread holds, unless it is one without poison. Signallers in
    /// `next` find out when they resume.
    #[cold]
    pub(super) fn poison(&self, leaver: &mut Leaver) {
        if self.mutex.load(Relaxed) & NO_POISON != 0 {
            return;
        }
        let mut queue = self.lock_queue();
        self.mutex.fetch_or(POISONED, Relaxed);
        while let Some(entry) = queue.first() {
            Self::refuse(&mut queue, entry, Refusal::Poisoned, leaver);
        }
        self.publish(&queue);
        drop(queue);
        // SAFETY: this thread holds the monitor (invariant 1).
        let suspended = unsafe { &*self.suspended.for_reading() };
        suspended.iter().filter(|waiter| !waiter.despite_poison).for_each(Node::dismiss);
    }
}
