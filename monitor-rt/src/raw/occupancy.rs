//! Being inside, and the lecture's rule for leaving: `next` first, then `mutex`.

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};

use super::RawMonitor;
use super::exit::Exit;
use super::waiter::GRANTED;
use crate::blocking::ring::{Link, Linked, Node, Ring};
use crate::blocking::semaphore::{Semaphore, Wake};
use crate::sys::{Cell, thread};

/// Proof that this thread is inside the monitor. Dropping it leaves.
pub(crate) struct Occupancy<'a> {
    pub(super) monitor: &'a RawMonitor,
    /// The signallers waiting to resume, oldest first. The monitor is never free while there are
    /// any, so the queue is passed from holder to holder instead of being stored in the monitor.
    pub(super) next: Ring<Turn>,
    /// Whether unwinding past this value leaves the monitor unpoisoned.
    blameless: bool,
    same_thread: PhantomData<*const ()>,
}

impl<'a> Occupancy<'a> {
    /// # Safety
    ///
    /// This thread holds `monitor`, and nothing else will release it.
    #[inline]
    pub(super) unsafe fn new(monitor: &'a RawMonitor) -> Self {
        let blameless = thread::panicking();
        Self { monitor, next: Ring::new(), blameless, same_thread: PhantomData }
    }

    /// Runs `test`, which does not change the state, so that a panic in it does not poison.
    #[inline]
    pub(crate) fn harmlessly<R, const N: usize>(
        all: &mut [Self; N],
        test: impl FnOnce() -> R,
    ) -> R {
        let before = all.each_mut().map(|inside| mem::replace(&mut inside.blameless, true));
        let result = test();
        for (inside, before) in all.iter_mut().zip(before) {
            inside.blameless = before;
        }
        result
    }

    /// Lets the coming panic pass without poisoning, because it only reports an earlier one.
    pub(crate) fn excuse(&mut self) {
        self.blameless = true;
    }

    /// Leaves a monitor that was entered only to test a guard.
    #[inline]
    pub(crate) fn leave_unchanged(self) {
        let mut this = ManuallyDrop::new(self);
        this.monitor.leave(mem::take(&mut this.next), Exit::Unchanged);
    }
}

impl Drop for Occupancy<'_> {
    #[inline]
    fn drop(&mut self) {
        if !self.blameless && thread::panicking() {
            self.monitor.poison();
        }
        self.monitor.leave(mem::take(&mut self.next), Exit::Changed);
    }
}

impl RawMonitor {
    /// The lecture's `if next-count > 0 then signal(next) else signal(mutex)`.
    #[inline]
    pub(super) fn leave(&self, next: Ring<Turn>, exit: Exit) {
        if next.is_empty() { self.release(exit) } else { self.resume_signaller(next) }
    }

    #[cold]
    fn resume_signaller(&self, mut next: Ring<Turn>) {
        let signaller = next.pop_front().expect("`next` is not empty");
        drop(self.pass(signaller, next));
    }

    /// Hands the monitor, and `next` with it, to the thread that waits on `turn` (invariant 4).
    pub(super) fn pass(&self, turn: Node<Turn>, next: Ring<Turn>) -> Wake {
        self.disown();
        #[cfg(feature = "shuttle")]
        self.mark_in_transit();
        turn.next.set(next);
        turn.tell(GRANTED)
    }
}

/// Where a thread waits to be passed the monitor, as a signaller or on a condition.
pub(super) struct Turn {
    pub(super) semaphore: Semaphore,
    /// Written before `GRANTED`.
    pub(super) next: Cell<Ring<Self>>,
    in_next: Link<Self>,
}

impl Turn {
    pub(super) fn new() -> Self {
        Self { semaphore: Semaphore::new(), next: Cell::new(Ring::new()), in_next: Link::new() }
    }
}

impl Linked for Turn {
    fn link(&self) -> &Link<Self> {
        &self.in_next
    }
}

impl Node<Turn> {
    /// After this the thread may be gone, and the handle must not be used again.
    pub(super) fn tell(self, news: u32) -> Wake {
        let semaphore = &raw const self.semaphore;
        // SAFETY: the handle is good until this signal.
        unsafe { Semaphore::signal(semaphore, news) }
    }
}
