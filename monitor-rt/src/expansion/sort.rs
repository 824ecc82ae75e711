//! Telling a [`Request`] from the result of another type's `wait` or `signal`, by autoref.

use std::convert::Infallible;
use std::marker::PhantomData;

use super::request::Request;

/// Chosen for a `Request`, because its receiver needs no extra `&`.
pub trait IsRequest {
    #[inline]
    fn monitor_rt_sorter(&self) -> Requests {
        Requests
    }
}

impl<R> IsRequest for Request<R> {}

/// Chosen for every other type.
pub trait IsForeign {
    #[inline]
    fn monitor_rt_sorter(&self) -> Foreigners {
        Foreigners
    }
}

impl<T> IsForeign for &T {}

pub struct Requests;

#[expect(clippy::unused_self, reason = "the type of `self` is the choice")]
impl Requests {
    #[inline]
    pub fn sort<R>(self, request: Request<R>) -> Result<R, Request<R>> {
        Err(request)
    }
}

pub struct Foreigners;

#[expect(clippy::unused_self, clippy::unnecessary_wraps, reason = "it mirrors `Requests`")]
impl Foreigners {
    #[inline]
    pub fn sort<T>(self, value: T) -> Result<T, NoRequest<T>> {
        Ok(value)
    }
}

/// Visibly uninhabited, so that [`live`](super::live) can hide the code that would perform it.
pub struct NoRequest<T>(pub Infallible, pub PhantomData<T>);

impl<T> From<NoRequest<T>> for Request<T> {
    fn from(request: NoRequest<T>) -> Self {
        match request.0 {}
    }
}

#[diagnostic::on_unimplemented(
    message = "this helper waits or signals, so it cannot be called from a closure, guard, macro or \
               async method, nor from a `#[delegate]` method unless it is one too",
    label = "call it straight from a blocking method, in a `for` loop if need be"
)]
pub trait NotACondition<T> {
    fn value(self) -> T;
}

#[diagnostic::do_not_recommend]
impl<T> NotACondition<T> for NoRequest<T> {
    fn value(self) -> T {
        match self.0 {}
    }
}

/// Stands for `Section::perform` in a method that has no section, and rejects a real request.
pub fn confined<T>(request: impl NotACondition<T>) -> T {
    request.value()
}

/// What a timed wait is taken to yield when its result is ignored.
#[must_use = "the limit may have passed: test the result, or ignore it with `let _ =`"]
pub struct TimedWait;

#[inline]
pub fn timed_wait() -> TimedWait {
    TimedWait
}

/// The same for a call of `wait_timeout`, if it is on a `Condition`.
pub trait Timed {
    type Result;

    fn result(&self) -> Self::Result;
}

impl<R> Timed for Request<R> {
    type Result = TimedWait;

    #[inline]
    fn result(&self) -> TimedWait {
        TimedWait
    }
}

impl<T> Timed for NoRequest<T> {
    type Result = ();

    fn result(&self) {}
}
