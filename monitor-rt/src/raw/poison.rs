//! Poisoning: after a panic inside, every waiter is woken to hear of it.

use super::waiter::SPOILED;
use super::{POISONED, RawMonitor};
use crate::sys::atomic::Ordering::Relaxed;

impl RawMonitor {
    pub(crate) fn is_poisoned(&self) -> bool {
        self.mutex.load(Relaxed) & POISONED != 0
    }

    pub(crate) fn clear_poison(&self) {
        self.mutex.fetch_and(!POISONED, Relaxed);
    }

    /// Poisons the monitor, which this thread holds. Signallers in `next` find out when their turn
    /// comes.
    #[cold]
    pub(super) fn poison(&self) {
        let mut line = self.lock_line();
        self.mutex.fetch_or(POISONED, Relaxed);
        while let Some(place) = line.first_head() {
            self.remove(&mut line, place);
            drop(place.waiter.tell(SPOILED));
        }
        drop(line);
        // SAFETY: this thread holds the monitor (invariant 1).
        let suspended = unsafe { &*self.suspended.for_reading() };
        for sleeper in suspended.iter() {
            sleeper.dismiss(SPOILED);
        }
    }
}
