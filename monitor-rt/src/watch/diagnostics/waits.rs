//! The table of waits in progress, for the whole process.

use std::collections::BTreeMap;
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::report::{Blocked, Cycle, Report};
use crate::watch::facts::Parked;

/// A thread's id, and how many of its waits enclose this one. Waits nest when a thread runs a guard
/// or a delegated body that waits in its turn. A task has an odd id of its own, which no thread has.
pub(super) type Key = (usize, usize);

pub(super) struct Wait {
    pub(super) blocked: Blocked,
    /// Whether a stall report has listed it.
    pub(super) listed: bool,
    pub(super) sleep: Option<Sleep>,
    /// The cycle that this wait is to break.
    pub(super) cycle: Option<Cycle>,
}

/// A [`Parked`] in a thread's frame.
pub(super) struct Sleep(NonNull<Parked<'static>>);

// SAFETY: it stands for a shared reference to atomics and numbers.
unsafe impl Send for Sleep {}

impl Sleep {
    /// # Safety
    ///
    /// `parked` outlives the result.
    pub(super) unsafe fn new(parked: &Parked<'_>) -> Self {
        Self(NonNull::from(parked).cast())
    }

    pub(super) fn parked(&self) -> &Parked<'_> {
        // SAFETY: by the contract of `new`.
        unsafe { self.0.as_ref() }
    }
}

pub(super) struct Waits(pub(super) BTreeMap<Key, Wait>);

/// No code of the user's runs under this lock.
pub(super) fn lock() -> MutexGuard<'static, Waits> {
    static WAITS: Mutex<Waits> = Mutex::new(Waits(BTreeMap::new()));
    WAITS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Waits {
    pub(super) fn innermost(&self, thread: usize) -> Option<(Key, &Wait)> {
        self.0.range((thread, 0)..=(thread, usize::MAX)).next_back().map(|(&key, wait)| (key, wait))
    }

    pub(super) fn get(&mut self, key: Key) -> &mut Wait {
        self.0.get_mut(&key).expect("the wait is in progress")
    }

    pub(super) fn report(&self) -> Report {
        let innermost =
            |&(&(thread, depth), _): &(&Key, _)| !self.0.contains_key(&(thread, depth + 1));
        Report::new(self.0.iter().filter(innermost).map(|(_, wait)| wait.blocked.clone()).collect())
    }
}
