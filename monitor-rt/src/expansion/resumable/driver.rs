//! Polling a resumable body: on its own thread, which can see to anything that it stops for, and on
//! another's, which sees to untimed waits and to signals.

use std::panic;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use super::frame::{Frame, Mode, Suspension, misused};
use super::handle::Resumable;
use crate::Shared;
use crate::expansion::delegate::{Arguments, Outcome};
use crate::expansion::guarded::Guarded;
use crate::expansion::request::HandoverKind;
use crate::expansion::section::{Section, check};
use crate::expansion::site::Site;
use crate::raw::{Body, ConditionQueue, Guard, Reads, Request, Side, Step};
use crate::sys::{Cell, UnsafeCell, thread};
use crate::watch::{self, ThreadTag};

impl<'a, M: Guarded + ?Sized> Section<'a, M> {
    /// Like [`Self::delegate_call`], for a body that may wait or signal.
    #[inline]
    #[track_caller]
    pub fn delegate_resumable<A: Send, F>(
        &mut self,
        text: &'static str,
        reads: Reads,
        arguments: A,
        guard: impl Fn(&M::Fields, A, &Side) -> (bool, A) + Sync,
        body: impl FnOnce(Resumable<'a, M>, A) -> F + Send,
    ) -> F::Output
    where
        F: Future<Output: Send> + Send,
    {
        // A call from inside has to return inside.
        let delegates = self.inside.is_none() && !thread::panicking();
        let call = Arguments::new(arguments, guard);
        let job = Job::new(self, |handle| body(handle, call.take()));
        if !self.holds_at_once(|fields| call.holds(fields, &Side::default())) {
            // SAFETY: the guard is `Sync`, and all else that the job holds is `Send` and is used by
            // one thread at a time: the holder, then this one once it has its status.
            unsafe { self.submit_call(text, reads, &call, &job) };
        }
        // SAFETY: as above.
        unsafe { self.finish(&job, delegates) }
    }

    /// Runs a body that may wait or signal on this thread, which is inside before and after. Other
    /// threads still poll it to test its guards.
    #[inline]
    #[track_caller]
    pub fn run_resumable<F>(&mut self, body: impl FnOnce(Resumable<'a, M>) -> F) -> F::Output
    where
        F: Future<Output: Send> + Send,
    {
        let job = Job::new(self, body);
        // SAFETY: the future is `Send`, and is started on this thread.
        unsafe { self.finish(&job, false) }
    }

    /// # Safety
    ///
    /// `job` is for this section and is dropped where it is. Its future and result are `Send`.
    #[inline]
    #[track_caller]
    unsafe fn finish<S, F>(&mut self, job: &Job<'a, M, S, F>, delegates: bool) -> F::Output
    where
        S: FnOnce(Resumable<'a, M>) -> F,
        F: Future,
    {
        loop {
            if self.inside.is_none() {
                return job.outcome.take().expect("the monitor has been entered");
            }
            match job.frame.suspension.take() {
                // SAFETY: by the contract.
                Some(suspension) => unsafe { self.see_to(suspension, job, delegates) },
                None => {
                    // SAFETY: this thread is inside, and `self` has lent nothing.
                    if let Some(result) = unsafe { job.advance() } {
                        return result;
                    }
                }
            }
        }
    }

    /// # Safety
    ///
    /// As for [`Self::finish`].
    #[track_caller]
    unsafe fn see_to<S, F>(
        &mut self,
        suspension: Suspension,
        job: &Job<'a, M, S, F>,
        delegates: bool,
    ) where
        S: FnOnce(Resumable<'a, M>) -> F,
        F: Future,
    {
        let body = delegates.then_some(job as &dyn Body);
        // Another thread runs the body on only after a signal, or with the guard true.
        job.frame.outcome.set(true);
        let succeeded = match suspension {
            Suspension::Handover(handover) => {
                let queue = job.queue();
                // A wait may look at its queue after the body has gone on. A signal must not keep
                // its queue, or waiters would not hear that the condition has been dropped.
                let is_wait = matches!(handover.kind, HandoverKind::Wait { .. });
                let _kept = is_wait.then(|| job.frame.queue.take());
                // SAFETY: by the contract, and the frame keeps a signal's queue until the body runs.
                unsafe { self.hand_over(queue, handover, body) }
            }
            Suspension::Guard(wait, class) => {
                // SAFETY: a guard is only tested by the holder, between two loans.
                let test = |side: &Side| unsafe { job.test(side) };
                // SAFETY: the future is `Send`.
                let request = Request::new(unsafe { Guard::new(&test, class) });
                // SAFETY: by the contract.
                let in_time = self.submit(unsafe { request.delegating(body) }, wait);
                if !in_time {
                    self.enter();
                }
                in_time
            }
        };
        if !succeeded {
            job.frame.outcome.set(false);
        }
    }
}

/// A body, from before its start to after its end. Its cells are used by the monitor's holder.
struct Job<'a, M: Guarded + ?Sized, S, F: Future> {
    shared: &'a Shared<M::Fields>,
    site: Site,
    caller: ThreadTag,
    start: Cell<Option<S>>,
    future: UnsafeCell<Option<F>>,
    outcome: Outcome<F::Output>,
    /// Declared last, so that it is dropped after whatever has the handle.
    frame: Frame,
}

impl<'a, M: Guarded + ?Sized, S, F> Job<'a, M, S, F>
where
    S: FnOnce(Resumable<'a, M>) -> F,
    F: Future,
{
    #[inline]
    fn new(section: &Section<'a, M>, start: S) -> Self {
        Self {
            shared: section.shared,
            site: section.site(),
            caller: ThreadTag::current(),
            start: Cell::new(Some(start)),
            future: UnsafeCell::new(None),
            outcome: Outcome::new(),
            frame: Frame::new(section.call()),
        }
    }

    /// # Safety
    ///
    /// This thread holds the monitor, and no borrow of the fields is alive. The job is dropped where
    /// it is, and may be used on this thread.
    #[inline]
    unsafe fn poll(&self, mode: Mode) -> Poll<F::Output> {
        // SAFETY: only the holder polls, and the future cannot reach this cell.
        let slot = unsafe { &mut *self.future.for_writing() };
        self.frame.polling(mode, || {
            let future = slot.get_or_insert_with(|| {
                let start = self.start.take().expect("a body is started once");
                // SAFETY: by the contract, and this is the only handle.
                start(unsafe { Resumable::new(self.shared, &self.frame) })
            });
            // SAFETY: by the contract, it never moves.
            unsafe { Pin::new_unchecked(future) }.poll(&mut Context::from_waker(Waker::noop()))
        })
    }

    /// Runs the body to its next suspension, or to its end.
    ///
    /// # Safety
    ///
    /// As for [`Self::poll`].
    #[inline]
    unsafe fn advance(&self) -> Option<F::Output> {
        // SAFETY: by the contract.
        match unsafe { self.poll(Mode::Running) } {
            Poll::Ready(result) => Some(result),
            Poll::Pending if self.frame.suspension.get().is_some() => None,
            Poll::Pending => misused("awaited something other than its monitor"),
        }
    }

    /// # Safety
    ///
    /// As for [`Self::poll`].
    unsafe fn test(&self, side: &Side) -> bool {
        // SAFETY: by the contract.
        let answer =
            unsafe { self.poll(Mode::Testing) }.is_pending().then(|| self.frame.answer.take());
        side.copy_from(&self.frame.side);
        let answer = answer.flatten().unwrap_or_else(|| misused("did not test its guard"));
        answer.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    /// The queue of the handover that the body has stopped for. It lives while the frame keeps it.
    fn queue(&self) -> *const ConditionQueue {
        let handle = self.frame.queue.take().unwrap_or_else(|| misused("lost its condition"));
        let queue = handle.as_ptr();
        self.frame.queue.set(Some(handle));
        queue
    }
}

impl<'a, M: Guarded + ?Sized, S, F> Body for Job<'a, M, S, F>
where
    S: FnOnce(Resumable<'a, M>) -> F,
    F: Future,
{
    unsafe fn resume(&self) -> Step<'_> {
        let call = self.frame.call;
        let end = self.outcome.record(|| {
            // SAFETY: by the contract. A job is given out as a body only if it may be sent.
            let result = watch::on_behalf_of(call, || unsafe { self.advance() });
            // SAFETY: this thread is the holder, and the body has returned its loan.
            check::<M>(unsafe { &*self.shared.value.for_reading() }, self.site);
            if let Some(Suspension::Handover(handover)) =
                self.frame.suspension.get().filter(|_| result.is_none())
            {
                watch::suspending(self.caller, call, handover.goal(), handover.at);
            }
            result
        });
        let (None, Some(Suspension::Handover(handover))) = (end, self.frame.suspension.get())
        else {
            return end.unwrap_or(Step::ForCaller);
        };
        // SAFETY: the frame keeps the queue until the body goes on, which is after this step.
        let queue = unsafe { &*self.queue() };
        match handover.kind {
            HandoverKind::Wait { rank, deadline } if deadline.is_never() => {
                Step::Wait { queue, rank }
            }
            HandoverKind::Wait { .. } => Step::ForCaller,
            HandoverKind::Signal { arrivals } => Step::Signal { queue, arrivals },
        }
    }

    fn step_taken(&self, signalled: bool) {
        self.frame.suspension.set(None);
        self.frame.outcome.set(signalled);
    }
}
