//! How a call named `wait` or `signal` reaches the monitor, if and only if it is on a `Condition`.
//!
//! The macro cannot know the receiver's type. It brings [`Operations`] into scope for the one call,
//! which then yields a [`Request`] for a `Condition` and means what it always did for any other
//! type. The module `sort` tells the two results apart.

use std::panic::Location;

use super::guarded::Guarded;
use super::section::Section;
use crate::blocking::deadline::Deadline;
use crate::condition::QueueHandle;
use crate::raw::{Body, ConditionQueue, Held, Refusal, Resumption};
use crate::watch::{self, Call, Goal};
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

/// One wait, or one signal, with what it is called and where it stands.
#[derive(Clone, Copy)]
pub(super) struct Handover {
    pub(super) kind: HandoverKind,
    pub(super) condition: &'static str,
    pub(super) at: &'static Location<'static>,
}

#[derive(Clone, Copy)]
pub(super) enum HandoverKind {
    Wait {
        rank: i64,
        deadline: Deadline,
    },
    /// For the first waiter among the first `arrivals`.
    Signal {
        arrivals: u64,
    },
}

impl Handover {
    pub(super) fn goal(self) -> Goal {
        match self.kind {
            HandoverKind::Wait { .. } => Goal::Condition(self.condition),
            HandoverKind::Signal { .. } => Goal::Resumption(self.condition),
        }
    }
}

/// A request that will suspend its caller.
pub(super) struct Begun {
    pub(super) queue: QueueHandle,
    pub(super) handover: Handover,
    /// It is made again until it finds no waiter.
    pub(super) repeats: bool,
}

impl<R> Request<R> {
    /// Announces a signal. Returns what is to be done, unless there is nobody to signal, and what
    /// makes the operation's result from whether there was a signal.
    #[inline(always)]
    pub(super) fn begin(
        self,
        call: Call<1>,
        condition: &'static str,
        at: &'static Location<'static>,
    ) -> (Option<Begun>, fn(bool) -> R) {
        let Self { queue, operation, outcome } = self;
        if !matches!(operation, Operation::Wait { .. }) {
            watch::signalling(call, condition, queue.is_some(), at);
        }
        let Some(queue) = queue else { return (None, outcome) };
        let kind = match operation {
            Operation::Wait { rank, deadline } => HandoverKind::Wait { rank, deadline },
            Operation::Signal => HandoverKind::Signal { arrivals: u64::MAX },
            Operation::SignalAll => HandoverKind::Signal { arrivals: queue.arrivals() },
        };
        let repeats = matches!(operation, Operation::SignalAll);
        (Some(Begun { queue, handover: Handover { kind, condition, at }, repeats }), outcome)
    }
}

impl<M: Guarded + ?Sized> Section<'_, M> {
    /// Waits or signals. `condition` is the receiver's source text.
    #[inline(always)]
    #[track_caller]
    pub fn perform<R>(&mut self, condition: &'static str, request: impl Into<Request<R>>) -> R {
        let (begun, outcome) = request.into().begin(self.call(), condition, Location::caller());
        outcome(match begun {
            Some(begun) => self.suspend(&begun),
            None => false,
        })
    }

    #[inline(never)]
    #[track_caller]
    fn suspend(&mut self, begun: &Begun) -> bool {
        loop {
            // SAFETY: the queue outlives the call, and there is no body.
            let signalled = unsafe { self.hand_over(begun.queue.as_ptr(), begun.handover, None) };
            if !(signalled && begun.repeats) {
                return signalled;
            }
        }
    }

    /// Returns whether there was a signal. The thread is inside again, unless others have run `body`
    /// to its end.
    ///
    /// # Safety
    ///
    /// Any thread that holds the monitor may run `body`. `queue` is valid for the whole of a wait,
    /// and for a signal until `body` is run.
    #[inline]
    #[track_caller]
    pub(super) unsafe fn hand_over(
        &mut self,
        queue: *const ConditionQueue,
        handover: Handover,
        body: Option<&dyn Body>,
    ) -> bool {
        self.check_invariant();
        let site = self.site();
        if self.is_sole()
            && matches!(handover.kind, HandoverKind::Wait { deadline, .. } if deadline.is_never())
        {
            site.refuse(Refusal::SoleOwner);
        }
        let inside = self.inside.take().expect("the monitor has been entered");
        let operate = || match handover.kind {
            HandoverKind::Wait { rank, deadline } => {
                // SAFETY: by the contract.
                let queue = unsafe { &*queue };
                // SAFETY: by the contract.
                unsafe { inside.wait(queue, rank, deadline, body) }
            }
            // SAFETY: by the contract.
            HandoverKind::Signal { arrivals } => unsafe { inside.signal(queue, arrivals, body) },
        };
        let Resumption { held, outcome } =
            watch::waiting(self.call(), handover.goal(), handover.at, operate);
        self.inside = held.map(Held::restated);
        match outcome {
            Ok(signalled) => signalled,
            Err(refusal) => {
                if let (Refusal::Poisoned, Some(inside)) = (&refusal, &mut self.inside) {
                    inside.excuse();
                }
                site.refuse(refusal)
            }
        }
    }
}
