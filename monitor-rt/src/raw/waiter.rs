//! What a thread in the line wants, and the news that it can be given.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use super::{POISONED, RawMonitor, Refusal};
use crate::blocking::ring::Node;
use crate::blocking::semaphore::{Semaphore, Wake};
use crate::sys::{Cell, thread};

/// Try again: the guard held when the last thread left.
pub(super) const RETRY: u32 = 1;
/// The monitor is yours.
pub(super) const GRANTED: u32 = 1 << 1;
/// Your delegated body has run.
pub(super) const SERVED: u32 = 1 << 2;
/// Your guard or body panicked.
pub(super) const PANICKED: u32 = 1 << 3;
/// The monitor is poisoned.
pub(super) const SPOILED: u32 = 1 << 4;
/// Your condition is gone.
pub(super) const ORPHANED: u32 = 1 << 5;
/// The news that ends a wait.
pub(super) const VERDICT: u32 = GRANTED | SERVED | PANICKED | SPOILED | ORPHANED;

pub(super) type Payload = Box<dyn Any + Send>;

/// What a thread comes to the monitor for.
#[derive(Clone, Copy)]
pub(crate) struct Errand<'a> {
    guard: Option<&'a dyn Fn() -> bool>,
    /// Errands of one class have guards that always agree.
    pub(super) class: Option<usize>,
    pub(super) body: Option<&'a dyn Fn()>,
    pub(super) despite_poison: bool,
}

impl<'a> Errand<'a> {
    pub(crate) const ENTRY: Self =
        Self { guard: None, class: Some(0), body: None, despite_poison: false };

    pub(crate) const ENTRY_DESPITE_POISON: Self = Self { despite_poison: true, ..Self::ENTRY };

    /// A thread that is unwinding enters even a poisoned monitor, since a second panic would abort.
    pub(crate) fn entry() -> Self {
        Self { despite_poison: thread::panicking(), ..Self::ENTRY }
    }

    /// `reads_only_state` promises that all guards of type `G` agree, given the same monitor.
    ///
    /// # Safety
    ///
    /// Any thread that is inside the monitor may call `guard`.
    pub(crate) unsafe fn guarded<G: Fn() -> bool>(guard: &'a G, reads_only_state: bool) -> Self {
        // Two types share this function's address only if their guards are the same code.
        fn test<G: Fn() -> bool>(guard: &G) -> bool {
            guard()
        }
        let class = reads_only_state.then_some(test::<G> as fn(&G) -> bool as usize);
        Self { guard: Some(guard), class, ..Self::ENTRY }
    }

    /// # Safety
    ///
    /// Any thread that is inside the monitor may call `body`, once.
    pub(crate) unsafe fn delegating(self, body: &'a dyn Fn()) -> Self {
        Self { body: Some(body), ..self }
    }

    /// `POISONED` if that flag turns this errand away, and otherwise no bits.
    pub(super) fn poison_mask(&self) -> u32 {
        if self.despite_poison { 0 } else { POISONED }
    }

    pub(super) fn is_unguarded(&self) -> bool {
        self.guard.is_none()
    }

    /// Tests the guard. The caller is inside.
    pub(super) fn test(&self) -> Result<bool, Payload> {
        self.guard.map_or(Ok(true), |guard| panic::catch_unwind(AssertUnwindSafe(guard)))
    }
}

/// A thread in the line of one monitor, or of several.
pub(super) struct Waiter<'a> {
    pub(super) semaphore: Semaphore,
    pub(super) errand: Errand<'a>,
    /// Every monitor of a region over several variables; otherwise empty.
    pub(super) several: &'a [&'a RawMonitor],
    /// When the verdict was given, written before `GRANTED` or `SERVED`.
    pub(super) granted_at: Cell<u64>,
    /// Written before `PANICKED`.
    payload: Cell<Option<Payload>>,
}

impl<'a> Waiter<'a> {
    pub(super) fn new(errand: Errand<'a>, several: &'a [&'a RawMonitor]) -> Self {
        Self {
            semaphore: Semaphore::new(),
            errand,
            several,
            granted_at: Cell::new(0),
            payload: Cell::new(None),
        }
    }

    /// The refusal that `news` amounts to, if any.
    pub(super) fn refusal(&self, news: u32) -> Option<Refusal> {
        if news & PANICKED != 0 {
            return self.payload.take().map(Refusal::Panicked);
        }
        (news & SPOILED != 0).then_some(Refusal::Poisoned)
    }
}

impl Node<Waiter<'static>> {
    /// After a verdict the waiter may be gone, and this handle must not be used again.
    pub(super) fn tell(self, news: u32) -> Wake {
        let semaphore = &raw const self.semaphore;
        // SAFETY: the handle is good until this signal.
        unsafe { Semaphore::signal(semaphore, news) }
    }

    pub(super) fn tell_of_panic(self, payload: Payload) -> Wake {
        self.payload.set(Some(payload));
        self.tell(PANICKED)
    }
}
