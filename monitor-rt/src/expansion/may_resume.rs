//! The last parameters of a delegated method that may wait or signal.
//!
//! One whose only reason is a call into another block most likely never does. So a closure may call
//! it all the same, with only the fields, and it panics if it then reaches a wait or a signal.

use std::any::type_name;
use std::num::NonZeroUsize;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use super::guarded::Guarded;
use super::request::Request;
use super::resumable::Resumable;
use super::section::Section;
use crate::Limit;
use crate::raw::{Reads, Side};
use crate::sys::thread_serial;

/// That of such a method's inside function.
pub enum MayFollow<'v, 'a, M: Guarded> {
    Section(&'v mut Section<'a, M>),
    Fields(&'v mut M::Fields),
}

/// That of the function which returns a delegated body's future.
pub struct MayResume<'v, 'a, M: Guarded>(Source<'v, 'a, M>);

enum Source<'v, 'a, M: Guarded> {
    Handle(&'v mut Resumable<'a, M>),
    Fields(&'v mut M::Fields, NonZeroUsize),
}

// SAFETY: a `Resumable` is `Send`, and the fields are lent only on the thread that they came from.
unsafe impl<M: Guarded> Send for MayResume<'_, '_, M> {}

impl<'v, 'a, M: Guarded> MayResume<'v, 'a, M> {
    #[inline]
    pub fn new(handle: &'v mut Resumable<'a, M>) -> Self {
        Self(Source::Handle(handle))
    }

    /// Runs a `body` that is not expected to wait or signal.
    #[inline]
    pub fn run_on<F: Future>(fields: &'v mut M::Fields, body: impl FnOnce(Self) -> F) -> F::Output {
        let future = pin!(body(Self(Source::Fields(fields, thread_serial()))));
        match future.poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => result,
            Poll::Pending => cannot_suspend::<M>(),
        }
    }

    #[inline]
    pub fn reborrow(&mut self) -> MayResume<'_, 'a, M> {
        MayResume(match &mut self.0 {
            Source::Handle(handle) => Source::Handle(handle),
            Source::Fields(fields, owner) => Source::Fields(&mut **fields, *owner),
        })
    }

    #[inline]
    #[must_use]
    pub fn fields(&self) -> &M::Fields {
        match &self.0 {
            Source::Handle(handle) => handle.fields(),
            Source::Fields(fields, owner) => {
                check_thread(*owner);
                fields
            }
        }
    }

    #[inline]
    pub fn fields_mut(&mut self) -> &mut M::Fields {
        match &mut self.0 {
            Source::Handle(handle) => handle.fields_mut(),
            Source::Fields(fields, owner) => {
                check_thread(*owner);
                fields
            }
        }
    }
}

/// The operations of a `Resumable`.
impl<'a, M: Guarded> MayResume<'_, 'a, M> {
    #[inline(always)]
    #[track_caller]
    pub fn perform<R>(
        &mut self,
        condition: &'static str,
        request: impl Into<Request<R>>,
    ) -> impl Future<Output = R> {
        Suspension(self.handle().perform(condition, request))
    }

    #[inline]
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
        Suspension(self.handle().wait_until(text, reads, inputs, guard))
    }

    #[inline]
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
        Suspension(self.handle().wait_until_within(text, reads, inputs, guard, limit))
    }

    #[inline]
    #[track_caller]
    fn handle(&mut self) -> &mut Resumable<'a, M> {
        match &mut self.0 {
            Source::Handle(handle) => handle,
            Source::Fields(..) => cannot_suspend::<M>(),
        }
    }
}

/// A future that may suspend a body. A body that can await one must hold it, and so inherits its
/// alignment, which is more than any ordinary type's.
#[repr(align(32))]
pub struct Suspension<F>(F);

impl<F: Future> Future for Suspension<F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        // SAFETY: the field is never moved out, and this type has no destructor.
        unsafe { self.map_unchecked_mut(|this| &mut this.0) }.poll(context)
    }
}

/// Whether the body that `make` would return can wait or signal. It is not called.
#[inline(always)]
pub fn may_suspend<F: Future>(_make: impl FnOnce() -> F) -> bool {
    align_of::<F>() >= align_of::<Suspension<()>>()
}

/// The future of a delegated helper that calls itself.
pub fn boxed<F: Future>(future: F) -> Suspension<Pin<Box<F>>> {
    Suspension(Box::pin(future))
}

#[inline]
fn check_thread(owner: NonZeroUsize) {
    assert!(thread_serial() == owner, "a delegated body's fields were used on another thread");
}

#[cold]
#[track_caller]
fn cannot_suspend<M>() -> ! {
    panic!(
        "a `#[delegate]` helper of `{}` cannot wait or signal here, since it was reached from a \
         closure, a macro or an async method: call it directly",
        type_name::<M>()
    )
}
