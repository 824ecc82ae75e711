//! Wakers that have been taken from their tasks, to be called once no lock is held.

use std::mem::{self, ManuallyDrop};
use std::panic::{self, AssertUnwindSafe};
use std::task::Waker;

/// Wakes its tasks on drop. A waker may enter a monitor, drop a waiting future or panic.
#[derive(Default)]
#[must_use = "dropping this wakes the tasks; do so outside every monitor and lock"]
pub(crate) struct Wakers {
    /// The first few need no allocation. Waking empties both fields, so they need no drop glue.
    few: ManuallyDrop<[Option<Waker>; 2]>,
    rest: ManuallyDrop<Vec<Waker>>,
}

impl Wakers {
    pub(crate) fn is_empty(&self) -> bool {
        self.few[0].is_none()
    }

    pub(crate) fn push(&mut self, waker: Waker) {
        match self.few.iter_mut().find(|slot| slot.is_none()) {
            Some(slot) => *slot = Some(waker),
            None => self.rest.push(waker),
        }
    }

    /// Takes out every waker. `action` must not panic.
    #[inline]
    pub(crate) fn drain(&mut self, mut action: impl FnMut(Waker)) {
        self.few.iter_mut().map_while(Option::take).for_each(&mut action);
        if !self.rest.is_empty() {
            mem::take(&mut *self.rest).into_iter().for_each(action);
        }
    }

    #[inline(never)]
    fn wake_all(&mut self) {
        self.drain(wake);
    }
}

impl Drop for Wakers {
    #[inline]
    fn drop(&mut self) {
        if !self.is_empty() {
            self.wake_all();
        }
    }
}

/// A waker's panic is no business of the thread that happens to call it, and the panic hook has
/// reported it. So it goes no further, and nor does one from its payload's destructor.
pub(crate) fn wake(waker: Waker) {
    let first = panic::catch_unwind(AssertUnwindSafe(|| waker.wake())).err();
    let second = panic::catch_unwind(AssertUnwindSafe(|| drop(first)));
    mem::forget(second);
}
