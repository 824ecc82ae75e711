//! A resumable body's way to the monitor.

use std::future;
use std::panic::{self, AssertUnwindSafe, Location};
use std::ptr::NonNull;
use std::task::Poll;
use std::time::Duration;

use super::frame::{Frame, Loan, Mode, Suspension};
use crate::blocking::deadline::Deadline;
use crate::condition::QueueHandle;
use crate::expansion::guarded::Guarded;
use crate::expansion::request::Request;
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
    #[inline]
    #[track_caller]
    pub fn perform<R>(
        &mut self,
        condition: &'static str,
        request: impl Into<Request<R>>,
    ) -> impl Future<Output = R> {
        let mut request = request.into();
        let begun = request.begin(self.running().call, condition, Location::caller());
        async move {
            let Some((queue, handover)) = begun else { return request.result(false) };
            let suspension = Suspension::Handover(handover);
            if request.repeats() {
                while self.suspend(suspension, Some(queue.clone()), |_, _| false).await {}
                return request.result(true);
            }
            request.result(self.suspend(suspension, Some(queue), |_, _| false).await)
        }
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
            let suspension = Suspension::Guard(wait, Class::of::<G>(reads));
            self.suspend(suspension, None, &holds).await || holds(self.fields(), &Side::default())
        }
    }

    /// Stops until somebody has seen to `suspension`, and meanwhile answers with `test` when asked.
    async fn suspend(
        &mut self,
        suspension: Suspension,
        queue: Option<QueueHandle>,
        holds: impl Fn(&M::Fields, &Side) -> bool,
    ) -> bool {
        self.running().suspension.set(Some(suspension));
        self.running().queue.set(queue);
        self.set_loan(Loan::Returned);
        future::poll_fn(move |_| {
            let this = &mut *self;
            if this.frame().mode(this.shared.raw()) == Mode::Testing {
                // SAFETY: this thread is the holder, and has no exclusive borrow of the fields.
                let (frame, fields) = (this.frame(), unsafe { &*this.shared.value.for_reading() });
                frame.answer.set(Some(panic::catch_unwind(AssertUnwindSafe(|| {
                    holds(fields, &frame.side)
                }))));
                return Poll::Pending;
            }
            let frame = this.running();
            if frame.suspension.get().is_some() {
                return Poll::Pending;
            }
            frame.queue.set(None);
            Poll::Ready(frame.outcome.get())
        })
        .await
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
