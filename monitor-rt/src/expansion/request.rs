//! How a call named `wait` or `signal` reaches the monitor, if and only if it is on a `Condition`.
//!
//! The macro cannot know the receiver's type. It brings [`Operations`] into scope for the one call,
//! which then yields a [`Request`] for a `Condition` and means what it always did for any other
//! type. [`IsRequest`] and [`IsForeign`] tell the two results apart by autoref.

use std::convert::Infallible;
use std::marker::PhantomData;

use super::guarded::Guarded;
use super::visit::Visit;
use crate::blocking::deadline::Deadline;
use crate::condition::QueueHandle;
use crate::raw::{ConditionQueue, Occupancy, Refusal};
use crate::watch::{self, Goal};
use crate::{Condition, Limit};

pub trait Operations {
    fn wait(&self) -> Request<()>;
    fn wait_priority(&self, rank: i64) -> Request<()>;
    fn wait_timeout(&self, limit: impl Limit) -> Request<bool>;
    fn signal(&self) -> Request<()>;
    fn signal_all(&self) -> Request<()>;
}

impl Operations for Condition {
    #[inline]
    fn wait(&self) -> Request<()> {
        self.wait_priority(0)
    }

    #[inline]
    fn wait_priority(&self, rank: i64) -> Request<()> {
        let operation = Operation::Wait { rank, deadline: Deadline::NEVER };
        Request { queue: Some(self.for_waiting()), operation, outcome: drop }
    }

    #[inline]
    fn wait_timeout(&self, limit: impl Limit) -> Request<bool> {
        let operation = Operation::Wait { rank: 0, deadline: Deadline::after(limit) };
        Request { queue: Some(self.for_waiting()), operation, outcome: |signalled| signalled }
    }

    #[inline]
    fn signal(&self) -> Request<()> {
        Request { queue: self.for_signalling(), operation: Operation::Signal, outcome: drop }
    }

    #[inline]
    fn signal_all(&self) -> Request<()> {
        Request { queue: self.for_signalling(), operation: Operation::SignalAll, outcome: drop }
    }
}

/// An operation that has yet to be performed. It borrows nothing from the monitor's fields.
#[must_use = "this does nothing here; write it as a statement of its own in the monitor's method"]
pub struct Request<R> {
    /// `None` for a signal that nobody waits for.
    queue: Option<QueueHandle>,
    operation: Operation,
    outcome: fn(bool) -> R,
}

#[derive(Clone, Copy)]
enum Operation {
    Wait { rank: i64, deadline: Deadline },
    Signal,
    SignalAll,
}

impl Operation {
    fn perform(self, inside: &mut Occupancy<'_>, queue: &ConditionQueue) -> Result<bool, Refusal> {
        match self {
            Self::Wait { rank, deadline } => inside.wait(queue, rank, deadline),
            Self::Signal => inside.signal(queue, u64::MAX),
            Self::SignalAll => {
                let arrivals = queue.arrivals();
                while inside.signal(queue, arrivals)? {}
                Ok(true)
            }
        }
    }
}

impl<M: Guarded + ?Sized> Visit<'_, M> {
    /// Waits or signals. `condition` is the receiver's source text.
    #[inline]
    #[track_caller]
    pub fn perform<R>(&mut self, condition: &'static str, request: impl Into<Request<R>>) -> R {
        let Request { queue, operation, outcome } = request.into();
        let goal = if let Operation::Wait { .. } = operation {
            Goal::Condition(condition)
        } else {
            watch::signalling(self.visitor(), condition, queue.is_some());
            Goal::Resumption(condition)
        };
        let Some(queue) = queue else { return outcome(false) };
        self.check_invariant();
        let (site, visitor) = (self.site(), self.visitor());
        let inside = self.inside.as_mut().expect("the monitor has been entered");
        match watch::waiting(visitor, goal, || operation.perform(inside, &queue)) {
            Ok(done) => outcome(done),
            Err(refusal) => {
                if matches!(refusal, Refusal::Poisoned) {
                    inside.excuse();
                }
                site.refuse(refusal)
            }
        }
    }
}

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
               `#[delegate]` method",
    label = "call it directly, in a `for` loop if need be"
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

/// Stands for [`Visit::perform`] in a method that has no visit, and rejects a real request.
pub fn confined<T>(request: impl NotACondition<T>) -> T {
    request.value()
}

/// What a `Condition` dereferences to. Its methods exist to fail to compile.
pub struct Unseen;

#[diagnostic::on_unimplemented(
    message = "cannot wait or signal here: the call must stand directly in a `#[monitor]` method \
               that takes `&self` or `&mut self`, or in a `region!`, and not in a closure, guard, \
               macro or `#[delegate]` method",
    label = "the monitor cannot see this call",
    note = "in place of a closure write a `for` loop, and in place of a function or macro write a \
            helper method",
    note = "in a region, there must be one variable, and the call must start with its name"
)]
pub trait SeenByMonitor {}

// The unused lifetime postpones each bound's failure from here to the call.
impl Unseen {
    pub fn wait(&self)
    where
        for<'a> Condition: SeenByMonitor,
    {
    }

    pub fn wait_priority(&self, _rank: i64)
    where
        for<'a> Condition: SeenByMonitor,
    {
    }

    pub fn wait_timeout(&self, _limit: impl Limit) -> bool
    where
        for<'a> Condition: SeenByMonitor,
    {
        unreachable!("no call of this method compiles")
    }

    pub fn signal(&self)
    where
        for<'a> Condition: SeenByMonitor,
    {
    }

    pub fn signal_all(&self)
    where
        for<'a> Condition: SeenByMonitor,
    {
    }
}
