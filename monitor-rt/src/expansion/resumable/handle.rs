//! A resumable body's way to the monitor.

use std::future;
use std::panic::{self, AssertUnwindSafe, Location};
use std::ptr::NonNull;
use std::task::{Poll, ready};
use std::time::Duration;

use super::frame::{Frame, Loan, Mode, Suspension};
use crate::blocking::deadline::Deadline;
use crate::expansion::guarded::Guarded;
use crate::expansion::request::{Begun, Request};
use crate::expansion::waiting::Wait;
use crate::raw::{Class, Reads, Side};
use crate::{Limit, Shared};

/// Is to a resumable body what a `Section` is to a plain one.
pub struct Resumable<'a, M: Guarded + ?Sized> {
    shared: &'a Shared<M::Fields>,
    frame: NonNull<Frame>,
}

// SAFETY: it works only on the thread that holds the monitor and is polling the body. If the fields
// are not `Send`, no other thread can hold the monitor.
unsafe impl<M: Guarded + ?Sized> Send for Resumable<'_, M> {}

impl<M: Guarded + ?Sized> Drop for Resumable<'_, M> {
    #[inline]
    fn drop(&mut self) {
        self.set_loan(Loan::NoHandle);
    }
}

impl<'a, M: Guarded + ?Sized> Resumable<'a, M> {
    /// # Safety
    ///
    /// `frame` has had no handle, is for a section of `shared`, and is dropped where it is.
    #[inline]
    pub(super) unsafe fn new(shared: &'a Shared<M::Fields>, frame: &Frame) -> Self {
        let this = Self { shared, frame: frame.into() };
        this.set_loan(Loan::Returned);
        this
    }

    #[inline]
    #[must_use]
    pub fn fields(&self) -> &M::Fields {
        self.running();
        self.set_loan(Loan::Out);
        // SAFETY: this thread is the holder, and the monitor is kept until the loan is returned,
        // which takes `self` exclusively.
        unsafe { &*self.shared.value.for_reading() }
    }

    #[inline]
    pub fn fields_mut(&mut self) -> &mut M::Fields {
        self.running();
        self.set_loan(Loan::Out);
        // SAFETY: as above, and `self` is borrowed exclusively.
        unsafe { &mut *self.shared.value.for_writing() }
    }

    /// Waits or signals. `condition` is the receiver's source text.
    #[inline(always)]
    #[track_caller]
    pub fn perform<R>(
        &mut self,
        condition: &'static str,
        request: impl Into<Request<R>>,
    ) -> impl Future<Output = R> {
        let (begun, outcome) =
            request.into().begin(self.running().call, condition, Location::caller());
        // The frame keeps the details. Moving a future that did would cost more than the signal.
        let suspends = begun.is_some();
        if let Some(Begun { queue, handover, repeats }) = begun {
            self.running().queue.set(Some(queue));
            self.running().repeated.set(repeats.then_some(handover));
            self.stop_for(Suspension::Handover(handover));
        }
        future::poll_fn(move |_| {
            if suspends { self.poll_handover() } else { Poll::Ready(false) }.map(outcome)
        })
    }

    #[inline(never)]
    fn poll_handover(&mut self) -> Poll<bool> {
        let signalled = ready!(self.poll_outcome());
        if let Some(handover) = self.running().repeated.get().filter(|_| signalled) {
            self.stop_for(Suspension::Handover(handover));
            return Poll::Pending;
        }
        self.running().queue.set(None);
        Poll::Ready(signalled)
    }

    /// Goes on once `guard` is true.
    #[track_caller]
    pub fn wait_until<I: Sync, G>(
        &mut self,
        text: &'static str,
        reads: Reads,
        inputs: I,
        guard: G,
    ) -> impl Future<Output = ()>
    where
        G: Fn(&M::Fields, &I, &Side) -> bool + Sync,
    {
        let wait = self.wait_until_within(text, reads, inputs, guard, None::<Duration>);
        async move {
            wait.await;
        }
    }

    /// Goes on, with the value of `guard`, once that is true or the limit has passed.
    #[track_caller]
    pub fn wait_until_within<I: Sync, G>(
        &mut self,
        text: &'static str,
        reads: Reads,
        inputs: I,
        guard: G,
        limit: impl Limit,
    ) -> impl Future<Output = bool>
    where
        G: Fn(&M::Fields, &I, &Side) -> bool + Sync,
    {
        let at = Location::caller();
        async move {
            let holds = |fields: &M::Fields, side: &Side| guard(fields, &inputs, side);
            if holds(self.fields(), &Side::default()) {
                return true;
            }
            let wait = Wait { text, at, deadline: Deadline::after(limit) };
            self.stop_for(Suspension::Guard(wait, Class::of::<G>(reads)));
            future::poll_fn(|_| self.poll_guard(holds)).await
                || holds(self.fields(), &Side::default())
        }
    }

    /// Answers with `holds` when it is asked to, until somebody has seen to the suspension.
    fn poll_guard(&mut self, holds: impl Fn(&M::Fields, &Side) -> bool) -> Poll<bool> {
        if self.frame().mode(self.shared.raw()) != Mode::Testing {
            return self.poll_outcome();
        }
        // SAFETY: this thread is the holder, and has no exclusive borrow of the fields.
        let (frame, fields) = (self.frame(), unsafe { &*self.shared.value.for_reading() });
        frame
            .answer
            .set(Some(panic::catch_unwind(AssertUnwindSafe(|| holds(fields, &frame.side)))));
        Poll::Pending
    }

    #[inline]
    fn stop_for(&mut self, suspension: Suspension) {
        self.running().suspension.set(Some(suspension));
        self.set_loan(Loan::Returned);
    }

    #[inline]
    fn poll_outcome(&self) -> Poll<bool> {
        let frame = self.running();
        if frame.suspension.get().is_some() {
            Poll::Pending
        } else {
            Poll::Ready(frame.outcome.get())
        }
    }

    #[inline]
    fn frame(&self) -> &Frame {
        // SAFETY: a frame ends the process rather than go before its handle.
        unsafe { self.frame.as_ref() }
    }

    /// The frame, whose cells this thread may use.
    #[inline]
    fn running(&self) -> &Frame {
        let is_running = self.frame().mode(self.shared.raw()) == Mode::Running;
        assert!(is_running, "a delegated body's handle was used outside the body");
        self.frame()
    }

    #[inline]
    fn set_loan(&self, loan: Loan) {
        // SAFETY: the frame is there until it has no handle.
        unsafe { Frame::set_loan(self.frame.as_ptr(), loan) };
    }
}
