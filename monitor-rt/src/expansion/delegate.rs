//! `#[delegate]`: a call whose body any thread inside may run.

use std::panic::{self, AssertUnwindSafe};

use super::guarded::Guarded;
use super::section::{Section, check};
use super::waiting::Wait;
use crate::blocking::deadline::Deadline;
use crate::raw::{Body, Class, Guard, Payload, Reads, Request, Side, Step};
use crate::sys::Cell;
use crate::watch;

impl<M: Guarded + ?Sized> Section<'_, M> {
    /// Runs `body` inside, once `guard` holds. The guard is given the arguments by value, so that
    /// it sees the types that the user wrote, and hands them back. Its `text` is empty if the
    /// method has no guard.
    #[inline(always)]
    #[track_caller]
    pub fn delegate_call<A: Send, R: Send>(
        &mut self,
        text: &'static str,
        reads: Reads,
        arguments: A,
        guard: impl Fn(&M::Fields, A, &Side) -> (bool, A) + Sync,
        body: impl Fn(&mut M::Fields, A) -> R + Sync,
    ) -> R {
        let call = Arguments::new(arguments, guard);
        if self.holds_at_once(|fields| call.holds(fields, &Side::default())) {
            return body(self.fields_mut(), call.take());
        }
        // A second slot, so that the first never has its address taken and can live in registers.
        let call = Arguments::new(call.take(), call.guard);
        let (shared, site, outcome) = (self.shared, self.site(), Outcome::new());
        let whole = Whole(|| {
            // SAFETY: a body is only run by the holder, with no other loan out.
            let fields = unsafe { &mut *shared.value.for_writing() };
            outcome.record(|| {
                let result =
                    watch::on_behalf_of(site.call(shared.raw()), || body(fields, call.take()));
                check::<M>(fields, site);
                Some(result)
            })
        });
        // SAFETY: the closures are `Sync`, and the cells hold `Send` values that are used by one
        // thread at a time: the holder, then this one once it has its status.
        unsafe { self.submit_call(text, reads, &call, &whole) };
        outcome.take().unwrap_or_else(|| body(self.fields_mut(), call.take()))
    }

    /// Waits until the call's guard holds with this thread inside, or `body` has been run.
    ///
    /// # Safety
    ///
    /// Any thread that holds the monitor may test the guard and run `body`.
    #[inline(always)]
    #[track_caller]
    pub(super) unsafe fn submit_call<A, G>(
        &mut self,
        text: &'static str,
        reads: Reads,
        call: &Arguments<A, G>,
        body: &dyn Body,
    ) where
        G: Fn(&M::Fields, A, &Side) -> (bool, A),
    {
        let shared = self.shared;
        // SAFETY: a guard is only tested by the holder.
        let holds = |side: &Side| call.holds(unsafe { &*shared.value.for_reading() }, side);
        // SAFETY: by the contract.
        let guard = unsafe { Guard::new(&holds, Class::of::<G>(reads)) }.written_as(text);
        // A call from inside has to return inside.
        let body = self.inside.is_none().then_some(body);
        // SAFETY: by the contract.
        self.submit(
            unsafe { Request::new(guard).delegating(body) },
            Wait::here(text, Deadline::NEVER),
        );
    }
}

/// A body that never waits or signals.
struct Whole<F>(F);

impl<F: Fn() -> Option<Step<'static>>> Body for Whole<F> {
    unsafe fn resume(&self) -> Step<'_> {
        self.0().expect("the body runs to its end")
    }

    fn step_taken(&self, _: bool) {}
}

/// How a body ended on another thread.
pub(super) struct Outcome<R>(Cell<Option<Result<R, Payload>>>);

impl<R> Outcome<R> {
    #[inline]
    pub(super) fn new() -> Self {
        Self(Cell::new(None))
    }

    /// Runs `step`, which has a result if it is the body's last. Returns a step if the body has ended.
    pub(super) fn record(&self, step: impl FnOnce() -> Option<R>) -> Option<Step<'static>> {
        let end = panic::catch_unwind(AssertUnwindSafe(step)).transpose()?;
        let panicked = end.is_err();
        self.0.set(Some(end));
        Some(Step::Done { panicked })
    }

    /// The body's result, if it has ended. If it panicked, so does this.
    #[inline]
    pub(super) fn take(&self) -> Option<R> {
        Some(self.0.take()?.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }
}

/// A call's arguments, in a slot from which its guard borrows them.
pub(super) struct Arguments<A, G> {
    slot: Cell<Option<A>>,
    guard: G,
}

impl<A, G> Arguments<A, G> {
    #[inline]
    pub(super) fn new(arguments: A, guard: G) -> Self {
        Self { slot: Cell::new(Some(arguments)), guard }
    }

    #[inline]
    pub(super) fn take(&self) -> A {
        self.slot.take().expect("the arguments are in their slot")
    }

    #[inline]
    pub(super) fn holds<F: ?Sized>(&self, fields: &F, side: &Side) -> bool
    where
        G: Fn(&F, A, &Side) -> (bool, A),
    {
        let (holds, arguments) = (self.guard)(fields, self.take(), side);
        self.slot.set(Some(arguments));
        holds
    }
}
