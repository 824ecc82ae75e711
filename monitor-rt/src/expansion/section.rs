//! One call of a monitor's method, or one region over a single variable.

use std::any::type_name;
use std::array;
use std::panic::Location;

use super::guarded::Guarded;
use super::site::Site;
use crate::blocking::deadline::Deadline;
use crate::raw::{Admission, Errand, Occupancy, Refusal};
use crate::sys::thread;
use crate::watch::{self, Goal, Visitor, Watch};
use crate::{Limit, Shared};

/// Lends the fields while the thread is inside. Whatever lets other threads in takes `&mut self`,
/// so no loan survives it. A section starts outside, and leaves when it is dropped.
pub struct Section<'a, M: Guarded + ?Sized> {
    pub(super) shared: &'a Shared<M::Fields>,
    pub(super) inside: Option<Occupancy<'a>>,
    /// Declared after `inside`, so that it is dropped after leaving.
    watch: Watch<1>,
    method: &'static str,
    caller: &'static Location<'static>,
    /// The monitor is being dropped, so its poison and invariants no longer matter.
    last: bool,
}

impl<'a, M: Guarded + ?Sized> Section<'a, M> {
    #[inline]
    #[track_caller]
    pub fn new(monitor: &'a M, method: &'static str) -> Self {
        let (shared, caller) = (M::shared(monitor), Location::caller());
        let site = Site { monitor: type_name::<M>(), method, caller };
        let watch = Watch::arrive(site.visitor(&shared.raw));
        Self { shared, inside: None, watch, method, caller, last: false }
    }

    /// A section of the monitor's sole owner, for whom no other thread can end a wait.
    #[track_caller]
    pub fn sole(monitor: &'a mut M, method: &'static str) -> Self {
        Self::new(monitor, method)
    }

    /// The section of `Drop::drop`.
    #[track_caller]
    pub fn last(monitor: &'a mut M) -> Self {
        let mut section = Self::new(monitor, "drop");
        section.last = true;
        section.shared.raw.clear_poison();
        section
    }

    #[inline(always)]
    #[track_caller]
    pub fn enter(&mut self) {
        let inside = match self.shared.raw.try_enter() {
            Some(inside) => inside,
            None => enter_slowly(self.shared, self.site()).restated(),
        };
        self.occupy(inside);
    }

    #[inline(always)]
    fn occupy(&mut self, inside: Occupancy<'a>) {
        self.inside = Some(inside);
        self.watch.entered(self.visitor());
    }

    #[inline]
    #[must_use]
    pub fn fields(&self) -> &M::Fields {
        assert!(self.inside.is_some(), "the monitor has not been entered");
        // SAFETY: this thread is inside, and stays there while `self` is borrowed.
        unsafe { &*self.shared.value.for_reading() }
    }

    #[inline]
    pub fn fields_mut(&mut self) -> &mut M::Fields {
        assert!(self.inside.is_some(), "the monitor has not been entered");
        // SAFETY: this thread is inside, and stays there while `self` is borrowed exclusively.
        unsafe { &mut *self.shared.value.for_writing() }
    }

    /// Returns inside with `guard` true, whether it starts outside or inside.
    #[inline(always)]
    #[track_caller]
    pub fn wait_until<G>(&mut self, text: &'static str, guard: G)
    where
        G: Fn(&M::Fields) -> bool + Sync,
    {
        if !self.holds_at_once(&guard) {
            self.wait_for(text, &guard, Deadline::NEVER);
        }
    }

    /// Returns inside, with the value of `guard`, once that is true or the limit has passed.
    #[track_caller]
    pub fn wait_until_within<G>(&mut self, text: &'static str, guard: G, limit: impl Limit) -> bool
    where
        G: Fn(&M::Fields) -> bool + Sync,
    {
        self.holds_at_once(&guard) || self.wait_for(text, &guard, Deadline::after(limit)) || {
            self.enter();
            guard(self.fields())
        }
    }

    /// Returns `true` inside with `guard` true, or `false` outside once the limit has passed.
    #[inline]
    #[track_caller]
    pub fn enter_within<G>(&mut self, text: &'static str, guard: G, limit: impl Limit) -> bool
    where
        G: Fn(&M::Fields) -> bool + Sync,
    {
        self.holds_at_once(&guard) || self.wait_for(text, &guard, Deadline::after(limit))
    }

    /// Enters and tests `guard` once. Returns `true` inside, or `false` outside.
    #[inline]
    #[track_caller]
    pub fn enter_if(&mut self, guard: impl Fn(&M::Fields) -> bool + Sync) -> bool {
        self.enter();
        self.stay_if(guard)
    }

    /// The path that does not wait. Unless it returns `true`, the thread is either outside or in
    /// mid-body.
    #[inline(always)]
    pub(super) fn holds_at_once(&mut self, guard: impl Fn(&M::Fields) -> bool) -> bool {
        if self.inside.is_some() {
            return guard(self.fields());
        }
        self.inside = self.shared.raw.try_enter();
        self.stay_if(guard)
    }

    /// Tests an entry guard, and leaves if it is false.
    #[inline(always)]
    fn stay_if(&mut self, guard: impl Fn(&M::Fields) -> bool) -> bool {
        let Some(mut inside) = self.inside.take() else { return false };
        // SAFETY: this thread is inside for as long as the guard runs.
        let fields = unsafe { &*self.shared.value.for_reading() };
        let holds = Occupancy::harmlessly(array::from_mut(&mut inside), || guard(fields));
        if holds {
            self.occupy(inside);
        } else {
            inside.leave_unchanged();
        }
        holds
    }

    #[inline(always)]
    #[track_caller]
    fn wait_for<G>(&mut self, text: &'static str, guard: &G, deadline: Deadline) -> bool
    where
        G: Fn(&M::Fields) -> bool + Sync,
    {
        let shared = self.shared;
        // SAFETY: an errand's guard is only called from inside.
        let ready = move || guard(unsafe { &*shared.value.for_reading() });
        // SAFETY: `G` is `Sync`. Another thread can be inside only if `shared` is `Sync` too.
        let errand = unsafe { Errand::guarded(&ready, size_of::<G>() == 0) };
        self.run_errand(text, errand, deadline)
    }

    /// Leaves if need be, and waits. Returns `false` at the deadline. Otherwise the thread is
    /// inside, unless its delegated body has been run.
    #[inline(always)]
    #[track_caller]
    pub(super) fn run_errand(
        &mut self,
        text: &'static str,
        errand: Errand<'_>,
        deadline: Deadline,
    ) -> bool {
        self.check_invariant();
        let admission = admit(self.shared, self.site(), text, self.inside.take(), errand, deadline);
        let in_time = admission.is_some();
        if let Some(Admission::Entered(inside)) = admission {
            self.occupy(inside.restated());
        }
        in_time
    }

    /// Call before the monitor changes hands.
    #[inline]
    #[track_caller]
    pub(super) fn check_invariant(&self) {
        if M::HAS_INVARIANTS && self.inside.is_some() && !self.last && !thread::panicking() {
            check::<M>(self.fields(), self.site());
        }
    }

    #[inline]
    pub(super) fn site(&self) -> Site {
        Site { monitor: type_name::<M>(), method: self.method, caller: self.caller }
    }

    #[inline]
    pub(super) fn visitor(&self) -> Visitor<1> {
        self.site().visitor(&self.shared.raw)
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
fn enter_slowly<T: ?Sized>(shared: &Shared<T>, site: Site) -> Occupancy<'_> {
    let enter = || shared.raw.admit(Errand::entry(), Deadline::NEVER);
    match watch::waiting(site.visitor(&shared.raw), Goal::Entry, enter) {
        Ok(Admission::Entered(inside)) => inside,
        Ok(Admission::Served) => unreachable!("a plain entry has no body to delegate"),
        Err(refusal) => site.refuse(refusal),
    }
}

/// Leaves, if the thread is in mid-body, and waits. Returns `None` at the deadline.
#[cold]
#[track_caller]
fn admit<'a, T: ?Sized>(
    shared: &'a Shared<T>,
    site: Site,
    text: &'static str,
    inside: Option<Occupancy<'a>>,
    errand: Errand<'_>,
    deadline: Deadline,
) -> Option<Admission<'a>> {
    let mid_body = inside.is_some();
    let visitor = site.visitor(&shared.raw);
    let wait = || {
        drop(inside);
        shared.raw.admit(errand, deadline)
    };
    match watch::waiting(visitor, Goal::guard_or_entry(text), wait) {
        Ok(admission) => Some(admission),
        Err(Refusal::TimedOut) => None,
        Err(refusal @ Refusal::Panicked(_)) if mid_body => {
            // The method is half done, so unwind from inside, which poisons.
            let enter = || shared.raw.admit(Errand::ENTRY_DESPITE_POISON, Deadline::NEVER);
            let _inside = watch::waiting(visitor, Goal::Entry, enter);
            site.refuse(refusal)
        }
        Err(refusal) => site.refuse(refusal),
    }
}
