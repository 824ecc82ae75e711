//! Monitors that outlive a shuttle execution, or that it shares with real threads.

use std::thread;

use super::line::Line;
use super::{Errand, LINE_FLAGS, RawMonitor, Refusal};
use crate::sys;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::shuttle::{Origin, Standing, standing};

impl RawMonitor {
    /// Keeps a monitor that is being handed from task to task from looking like an outsider's.
    pub(super) fn mark_in_transit(&self) {
        self.owner.store(Origin::here().id(), Relaxed);
    }

    /// Call after failing to enter. If a task is kept out by a thread outside its execution, lets
    /// that run and returns `true`: shuttle would take sleeping for a deadlock.
    pub(super) fn outwait_outsider(&self, errand: &Errand<'_>) -> Result<bool, Refusal> {
        match standing(self.owner.load(Relaxed)) {
            Standing::Gone if !errand.despite_poison => Err(Refusal::Abandoned),
            Standing::Elsewhere if sys::is_modelled() => {
                thread::yield_now();
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// The line empties by itself when its tasks' execution is over, but its flags do not.
    pub(super) fn forget_abandoned_waiters(&self, line: &Line) {
        if line.is_empty() {
            self.mutex.fetch_and(!LINE_FLAGS, Relaxed);
        }
    }
}
