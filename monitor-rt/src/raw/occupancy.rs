//! Being inside, and the textbook's rule for leaving: `next` first, then `mutex`.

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
    on_unwind: OnUnwind,
    /// Always [`RawMonitor::end_stay`]. Called directly, it would make the drop glue too large to be
    /// inlined into unwinding paths, and that would keep this struct in memory on the fast path
    /// too. The optimiser sees through the pointer afterwards.
    exit: fn(&RawMonitor, Ring<Turn>, OnUnwind),
    same_thread: PhantomData<*const ()>,
}

/// What unwinding past an [`Occupancy`] does. It fills a word, because copying a struct with padding
/// just after writing its fields stalls the processor for longer than entry and exit take.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
enum OnUnwind {
    Poison,
    Leave,
}

impl<'a> Occupancy<'a> {
    /// # Safety
    ///
    /// This thread holds `monitor`, and nothing else will release it.
    #[inline]
    pub(super) unsafe fn new(monitor: &'a RawMonitor) -> Self {
        let on_unwind = if thread::panicking() { OnUnwind::Leave } else { OnUnwind::Poison };
        Self {
            monitor,
            next: Ring::new(),
            on_unwind,
            exit: RawMonitor::end_stay,
            same_thread: PhantomData,
        }
    }

    /// Changes nothing, but shows the optimiser what an occupancy from a slow path has in common
    /// with one from the fast path.
    #[inline]
    pub(crate) fn restated(mut self) -> Self {
        self.exit = RawMonitor::end_stay;
        self
    }

    /// Runs `test`, which does not change the state, so that a panic in it does not poison.
    #[inline]
    pub(crate) fn harmlessly<R, const N: usize>(
        all: &mut [Self; N],
        test: impl FnOnce() -> R,
    ) -> R {
        let before =
            all.each_mut().map(|inside| mem::replace(&mut inside.on_unwind, OnUnwind::Leave));
        let result = test();
        for (inside, before) in all.iter_mut().zip(before) {
            inside.on_unwind = before;
        }
        result
    }

    /// Lets the coming panic pass without poisoning, because it only reports an earlier one.
    pub(crate) fn excuse(&mut self) {
        self.on_unwind = OnUnwind::Leave;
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
        (self.exit)(self.monitor, mem::take(&mut self.next), self.on_unwind);
    }
}

impl RawMonitor {
    #[inline]
    fn end_stay(&self, next: Ring<Turn>, on_unwind: OnUnwind) {
        if !next.is_empty() || thread::panicking() || !self.try_release() {
            self.finish_stay(next, on_unwind);
        }
    }

    #[cold]
    fn finish_stay(&self, next: Ring<Turn>, on_unwind: OnUnwind) {
        if on_unwind == OnUnwind::Poison && thread::panicking() {
            self.poison();
        }
        self.leave(next, Exit::Changed);
    }

    /// The textbook's `if next-count > 0 then signal(next) else signal(mutex)`.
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
    pub(super) expects_long_wait: bool,
    /// Written before `GRANTED`.
    pub(super) next: Cell<Ring<Self>>,
    in_next: Link<Self>,
}

impl Turn {
    pub(super) fn new(expects_long_wait: bool) -> Self {
        let (semaphore, next) = (Semaphore::new(), Cell::new(Ring::new()));
        Self { semaphore, expects_long_wait, next, in_next: Link::new() }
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
