//! A delegated body without its types.

use super::ConditionQueue;

/// Code that the holder may run for a caller that is parked, one step at a time.
pub(crate) trait Body {
    /// Runs the body until it ends, or would let other threads in. It does not unwind.
    ///
    /// # Safety
    ///
    /// This thread holds the body's monitor, and no borrow of its state is alive. The body's caller
    /// is parked, and its last step has been taken.
    unsafe fn resume(&self) -> Step<'_>;

    /// Records that the step has been taken, and whether it involved a signal. A step that is not
    /// taken is left for the caller.
    fn step_taken(&self, signalled: bool);
}

/// What a body asks for when it stops.
#[derive(Clone, Copy)]
pub(crate) enum Step<'a> {
    /// It has stored its result, or its panic, for the caller.
    Done { panicked: bool },
    /// A wait with no limit.
    Wait { queue: &'a ConditionQueue, rank: i64 },
    /// A signal for the first waiter among the first `arrivals`.
    Signal { queue: &'a ConditionQueue, arrivals: u64 },
    /// Something that only the caller's thread can see to, such as keeping a limit.
    ForCaller,
}
