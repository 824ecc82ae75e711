//! A critical section: one call of a monitor's method, or one region over a single variable.

use std::array;

use super::guarded::Guarded;
use super::site::{Origin, Site};
use crate::Shared;
use crate::blocking::deadline::Deadline;
use crate::raw::{Admission, Guard, Held, RawMonitor, Request};
use crate::sys::thread;
use crate::watch::{self, Call, Goal, Watch};
use std::panic::Location;

impl<T: ?Sized> Guarded for Shared<T> {
    type Fields = T;

    #[inline]
    fn shared(this: &Self) -> &Self {
        this
    }
}

/// Lends the fields while the thread is inside. Whatever lets other threads in takes `&mut self`,
/// so no loan survives it. A section starts outside, and leaves when it is dropped.
pub struct Section<'a, M: Guarded + ?Sized> {
    pub(super) shared: &'a Shared<M::Fields>,
    pub(super) inside: Option<Held<'a>>,
    /// Declared after `inside`, so that it is dropped after leaving.
    pub(super) watch: Watch<1>,
    origin: Origin,
    role: Role,
}

/// What the caller is to the monitor.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Borrower,
    Owner,
    /// Its owner, who is dropping it, so that its poison and invariants no longer matter.
    Destructor,
}

impl<'a, M: Guarded + ?Sized> Section<'a, M> {
    #[inline]
    #[track_caller]
    pub fn new(monitor: &'a M, method: &'static str) -> Self {
        Self::at(M::shared(monitor), Origin::new(method))
    }

    #[inline]
    pub(super) fn at(shared: &'a Shared<M::Fields>, origin: Origin) -> Self {
        let watch = Watch::arrive(Site::new::<M>(origin).call(shared.raw()));
        Self { shared, inside: None, watch, origin, role: Role::Borrower }
    }

    /// A section of the monitor's sole owner, for whom no other thread can end a wait.
    #[track_caller]
    pub fn sole(monitor: &'a mut M, method: &'static str) -> Self {
        let mut section = Self::new(monitor, method);
        section.role = Role::Owner;
        section
    }

    /// The section of `Drop::drop`.
    #[track_caller]
    pub fn last(monitor: &'a mut M) -> Self {
        let mut section = Self::new(monitor, "drop");
        section.role = Role::Destructor;
        section.shared.raw().clear_poison();
        section
    }

    #[inline(always)]
    #[track_caller]
    pub fn enter(&mut self) {
        let inside = match self.shared.raw().try_enter() {
            Some(inside) => inside,
            None => enter_slowly(self.shared.raw(), self.site()).restated(),
        };
        self.occupy(inside);
    }

    /// Enters and tests `guard` once. Returns `true` inside, or `false` outside.
    #[inline]
    #[track_caller]
    pub fn enter_if(&mut self, guard: impl Fn(&M::Fields) -> bool + Sync) -> bool {
        self.enter();
        self.keep_if(guard)
    }

    #[inline(always)]
    pub(super) fn occupy(&mut self, inside: Held<'a>) {
        self.inside = Some(inside);
        self.watch.entered(self.call());
    }

    #[inline]
    #[must_use]
    pub fn fields(&self) -> &M::Fields {
        assert!(self.inside.is_some(), "the monitor has not been entered");
        // SAFETY: this thread is inside, and remains so while `self` is borrowed.
        unsafe { &*self.shared.value.for_reading() }
    }

    #[inline]
    pub fn fields_mut(&mut self) -> &mut M::Fields {
        assert!(self.inside.is_some(), "the monitor has not been entered");
        // SAFETY: this thread is inside, and remains so while `self` is borrowed exclusively.
        unsafe { &mut *self.shared.value.for_writing() }
    }

    /// The path that does not wait. Unless it returns `true`, the thread is either outside or in
    /// mid-body.
    #[inline(always)]
    pub(super) fn holds_at_once(&mut self, guard: impl Fn(&M::Fields) -> bool) -> bool {
        if self.inside.is_some() {
            return guard(self.fields());
        }
        self.inside = self.shared.raw().try_enter();
        self.keep_if(guard)
    }

    /// Tests an entry guard, and leaves if it is false.
    #[inline(always)]
    pub fn keep_if(&mut self, guard: impl Fn(&M::Fields) -> bool) -> bool {
        let Some(mut inside) = self.inside.take() else { return false };
        // SAFETY: this thread is inside for as long as the guard runs.
        let fields = unsafe { &*self.shared.value.for_reading() };
        let holds = Held::harmlessly(array::from_mut(&mut inside), || guard(fields));
        if holds {
            self.occupy(inside);
        } else {
            inside.leave_unchanged();
        }
        holds
    }

    /// Call before the monitor changes hands.
    #[inline]
    #[track_caller]
    pub(super) fn check_invariant(&self) {
        if M::HAS_INVARIANTS
            && self.inside.is_some()
            && self.role != Role::Destructor
            && !thread::panicking()
        {
            check::<M>(self.fields(), self.site());
        }
    }

    #[inline]
    pub(super) fn is_sole(&self) -> bool {
        self.role != Role::Borrower
    }

    #[inline]
    pub(super) fn site(&self) -> Site {
        Site::new::<M>(self.origin)
    }

    #[inline]
    pub(super) fn call(&self) -> Call<1> {
        self.site().call(self.shared.raw())
    }
}

impl<M: Guarded + ?Sized> Drop for Section<'_, M> {
    #[inline]
    fn drop(&mut self) {
        self.watch.leaving();
        self.check_invariant();
    }
}

#[inline]
#[track_caller]
pub(super) fn check<M: Guarded + ?Sized>(fields: &M::Fields, site: Site) {
    if let Some(invariant) = M::broken_invariant(fields) {
        site.report_broken(invariant);
    }
}

#[cold]
#[track_caller]
fn enter_slowly(raw: &RawMonitor, site: Site) -> Held<'_> {
    let enter = || raw.admit(Request::new(Guard::none()), Deadline::NEVER);
    match watch::waiting(site.call(raw), Goal::Entry, Location::caller(), enter) {
        Ok(Admission::Entered(inside)) => inside,
        Ok(Admission::Served) => unreachable!("a plain entry has no body to delegate"),
        Err(refusal) => site.refuse(refusal),
    }
}
