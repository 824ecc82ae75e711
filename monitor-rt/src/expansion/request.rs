//! How a call named `wait` or `signal` reaches the monitor, if and only if it is on a `Condition`.
//!
//! The macro cannot know the receiver's type. It brings [`Operations`] into scope for the one call,
//! which then yields a [`Request`] for a `Condition` and means what it always did for any other
//! type. The module `sort` tells the two results apart.

use super::guarded::Guarded;
use super::section::Section;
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

impl<M: Guarded + ?Sized> Section<'_, M> {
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
