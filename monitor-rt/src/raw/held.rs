//! Being inside.

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};

use super::RawMonitor;
use super::exit::{Exit, Leaver};
use super::waiter::Waiter;
use crate::blocking::ring::Ring;
use crate::sys::thread;

/// Proof that this thread holds the monitor. Dropping it leaves.
pub(crate) struct Held<'a> {
    pub(super) monitor: &'a RawMonitor,
    /// The signallers waiting to resume, oldest first. The monitor is never free while there are
    /// any, so the queue is passed from holder to holder instead of being stored in the monitor.
    next: Ring<Waiter>,
    on_unwind: OnUnwind,
    /// Always [`RawMonitor::end_section`]. Called directly, it would make the drop glue too large to
    /// be inlined into unwinding paths, and that would keep this struct in memory on the fast path
    /// too. The optimiser sees through the pointer afterwards.
    exit: fn(&RawMonitor, Ring<Waiter>, OnUnwind),
    same_thread: PhantomData<*const ()>,
}

/// What unwinding past a [`Held`] does. It fills a word, because copying a struct with padding
/// just after writing its fields stalls the processor for longer than entry and exit take.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
enum OnUnwind {
    Poison,
    Leave,
}

impl<'a> Held<'a> {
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
            exit: RawMonitor::end_section,
            same_thread: PhantomData,
        }
    }

    /// # Safety
    ///
    /// As for [`Self::new`].
    pub(super) unsafe fn with_next(monitor: &'a RawMonitor, next: Ring<Waiter>) -> Self {
        // SAFETY: by the contract.
        let mut held = unsafe { Self::new(monitor) };
        held.next = next;
        held
    }

    /// Changes nothing, but shows the optimiser what a value from a slow path has in common
    /// with one from the fast path.
    #[inline]
    pub(crate) fn restated(mut self) -> Self {
        self.exit = RawMonitor::end_section;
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
        let (monitor, next) = self.into_parts();
        if next.is_empty() {
            monitor.release(Exit::Unchanged);
        } else {
            monitor.finish_section(next, OnUnwind::Leave);
        }
    }

    /// Leaves every monitor, and only then wakes anybody. `changed` is whether a body has run.
    pub(crate) fn leave_all(all: impl IntoIterator<Item = Self>, changed: bool) {
        let mut leaver = Leaver::default();
        for held in all {
            let on_unwind = held.on_unwind;
            let (monitor, next) = held.into_parts();
            monitor.poison_if_unwinding(on_unwind, &mut leaver);
            monitor.leave(next, if changed { Exit::Changed } else { Exit::Unchanged }, &mut leaver);
        }
    }

    /// The caller still holds the monitor, and has to give it up.
    #[inline]
    pub(super) fn into_parts(self) -> (&'a RawMonitor, Ring<Waiter>) {
        let mut this = ManuallyDrop::new(self);
        (this.monitor, mem::take(&mut this.next))
    }
}

impl Drop for Held<'_> {
    #[inline]
    fn drop(&mut self) {
        (self.exit)(self.monitor, mem::take(&mut self.next), self.on_unwind);
    }
}

impl RawMonitor {
    #[inline]
    fn end_section(&self, next: Ring<Waiter>, on_unwind: OnUnwind) {
        if !next.is_empty() || thread::panicking() {
            self.finish_section(next, on_unwind);
        } else if !self.try_release() {
            self.release(Exit::Changed);
        }
    }

    #[cold]
    fn finish_section(&self, next: Ring<Waiter>, on_unwind: OnUnwind) {
        let mut leaver = Leaver::default();
        self.poison_if_unwinding(on_unwind, &mut leaver);
        self.leave(next, Exit::Changed, &mut leaver);
    }

    fn poison_if_unwinding(&self, on_unwind: OnUnwind, leaver: &mut Leaver) {
        if on_unwind == OnUnwind::Poison && thread::panicking() {
            self.poison(leaver);
        }
    }
}
