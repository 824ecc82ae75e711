//! The error for an operation that no macro has seen.

use crate::{Condition, Limit};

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
