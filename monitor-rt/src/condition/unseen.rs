//! The errors for an operation that no macro has seen, and for those of a `Condvar`.
#![expect(clippy::unused_self, reason = "no call of these methods compiles")]

use crate::{Condition, Limit};

/// What a `Condition` dereferences to. Its methods exist to fail to compile, and for editors,
/// which see no rewriting and show these.
pub struct Unseen;

#[diagnostic::on_unimplemented(
    message = "cannot wait or signal here: the call must stand directly in a `#[monitor]` method \
               that takes `&self` or `&mut self`, or in a `region!`, and not in a closure, guard \
               or macro",
    label = "the monitor cannot see this call",
    note = "in place of a closure write a `for` loop, and in place of a function or macro write a \
            helper method",
    note = "an async method or region cannot wait or signal: use guards",
    note = "in a region, there must be one variable, and the call must start with its name"
)]
pub trait SeenByMonitor {}

// The unused lifetime postpones each bound's failure from here to the call.
impl Unseen {
    /// Leaves the monitor and sleeps. Returns only after a signal, inside the monitor, with the
    /// state exactly as the signaller left it.
    pub fn wait(&self)
    where
        for<'a> Condition: SeenByMonitor,
    {
    }

    /// Like `wait`, but queues by rank: lowest first. Other waits have rank 0.
    pub fn wait_priority(&self, _rank: i64)
    where
        for<'a> Condition: SeenByMonitor,
    {
    }

    /// Like `wait`, but returns `true` if signalled and `false` if the limit passed first.
    pub fn wait_timeout(&self, _limit: impl Limit) -> bool
    where
        for<'a> Condition: SeenByMonitor,
    {
        unreachable!("no call of this method compiles")
    }

    /// Hands the monitor to the first waiter, and resumes later. Does nothing if nobody waits.
    pub fn signal(&self)
    where
        for<'a> Condition: SeenByMonitor,
    {
    }

    /// One `signal` for each thread that is waiting at the call.
    pub fn signal_all(&self)
    where
        for<'a> Condition: SeenByMonitor,
    {
    }
}

#[diagnostic::on_unimplemented(
    message = "a `Condition` is signalled, not notified",
    label = "write `signal()` for `notify_one()`, and `signal_all()` for `notify_all()`"
)]
pub trait Notified {}

#[diagnostic::on_unimplemented(
    message = "a `Condition` waits without a guard, since the monitor is its lock",
    label = "write `wait()` or `wait_timeout(limit)`",
    note = "to wait until something is true, write `wait_until!(condition)`"
)]
pub trait GivenAGuard {}

impl Unseen {
    #[doc(hidden)]
    pub fn notify_one(&self)
    where
        for<'a> Condition: Notified,
    {
    }

    #[doc(hidden)]
    pub fn notify_all(&self)
    where
        for<'a> Condition: Notified,
    {
    }

    #[doc(hidden)]
    pub fn wait_while<G, F>(&self, guard: G, _condition: F) -> G
    where
        for<'a> Condition: GivenAGuard,
    {
        guard
    }
}

/// In scope in a body that seems to wait as on a `Condvar`. Its receivers are `&mut`, so the real
/// operations come first.
pub trait LikeCondvar {
    /// Fails to compile.
    fn wait<G>(&mut self, _guard: G)
    where
        Self: GivenAGuard,
    {
    }

    /// Fails to compile.
    fn wait_timeout<G, L>(&mut self, _guard: G, _limit: L) -> bool
    where
        Self: GivenAGuard,
    {
        unreachable!("no call of this method compiles")
    }
}

impl LikeCondvar for Condition {}
