//! The last parameters of a delegated method that may wait or signal.
//!
//! One whose only reason is a call into another block most likely never does. So a closure may call
//! it all the same, with only the fields, and it panics if it then reaches a wait or a signal.

use std::any::type_name;
use std::ops::{Deref, DerefMut};
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::thread::{self, ThreadId};

use super::guarded::Guarded;
use super::resumable::Resumable;
use super::section::Section;

/// That of such a method's inside function.
pub enum MayFollow<'v, 'a, M: Guarded> {
    Section(&'v mut Section<'a, M>),
    Fields(&'v mut M::Fields),
}

/// That of the function which returns a delegated body's future.
pub struct MayResume<'v, 'a, M: Guarded>(Source<'v, 'a, M>);

enum Source<'v, 'a, M: Guarded> {
    Handle(&'v mut Resumable<'a, M>),
    Fields(&'v mut M::Fields, ThreadId),
}

// SAFETY: a `Resumable` is `Send`, and the fields are lent only on the thread that they came from.
unsafe impl<M: Guarded> Send for MayResume<'_, '_, M> {}

impl<'v, 'a, M: Guarded> MayResume<'v, 'a, M> {
    #[inline]
    pub fn new(handle: &'v mut Resumable<'a, M>) -> Self {
        Self(Source::Handle(handle))
    }

    /// Runs a `body` that is not expected to wait or signal.
    pub fn run_on<F: Future>(fields: &'v mut M::Fields, body: impl FnOnce(Self) -> F) -> F::Output {
        let future = pin!(body(Self(Source::Fields(fields, thread::current().id()))));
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

impl<'a, M: Guarded> Deref for MayResume<'_, 'a, M> {
    type Target = Resumable<'a, M>;

    #[inline]
    #[track_caller]
    fn deref(&self) -> &Self::Target {
        match &self.0 {
            Source::Handle(handle) => handle,
            Source::Fields(..) => cannot_suspend::<M>(),
        }
    }
}

impl<M: Guarded> DerefMut for MayResume<'_, '_, M> {
    #[inline]
    #[track_caller]
    fn deref_mut(&mut self) -> &mut Self::Target {
        match &mut self.0 {
            Source::Handle(handle) => handle,
            Source::Fields(..) => cannot_suspend::<M>(),
        }
    }
}

#[cold]
fn check_thread(owner: ThreadId) {
    assert!(
        thread::current().id() == owner,
        "a delegated body's fields were used on another thread"
    );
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
