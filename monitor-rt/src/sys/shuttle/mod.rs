//! The shim for programs that may run under shuttle's scheduler.
//!
//! Each function asks whether it is called by a shuttle task, and is the native one if not. Atomics
//! stay native too: tasks share one thread, and switch only where they arrive, depart or sleep. So
//! schedules interleave the user's operations, and not the steps of the runtime.

mod execution;

use std::num::NonZeroUsize;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Instant;

use shuttle_engine::runtime::execution::ExecutionState;
use shuttle_engine::runtime::thread as scheduler;

pub(crate) use self::execution::Origin;
use self::execution::{Standing, is_tearing_down, standing, with_task};
use super::native;

/// Whether shuttle schedules this thread.
pub(crate) fn is_task() -> bool {
    with_task(|_, _| ()).is_some()
}

pub(crate) use is_task as is_modelled;

pub(crate) fn thread_id() -> NonZeroUsize {
    with_task(|execution, state| execution.id_of(state.current().id()))
        .unwrap_or_else(native::thread_id)
}

pub(crate) fn thread_serial() -> NonZeroUsize {
    if is_modelled() { thread_id() } else { native::thread_serial() }
}

/// Time stands still for a task, so that a schedule replays.
pub(crate) fn micros() -> u64 {
    if is_modelled() { 0 } else { native::micros() }
}

/// A task with a deadline stays runnable, and times out if it is scheduled before it is woken. So
/// the scheduler decides, whatever the deadline.
pub(crate) fn wait(word: &AtomicU32, expected: u32, deadline: Option<Instant>) -> bool {
    let waiter = with_task(|execution, state| {
        (word.load(Relaxed) == expected).then(|| {
            let task = state.current_mut();
            execution.parked.push((word.as_ptr().addr(), task.id()));
            if deadline.is_none() {
                task.block(false);
            }
            task.id()
        })
    });
    let Some(waiter) = waiter else { return native::wait(word, expected, deadline) };
    let Some(task) = waiter else { return true };
    if deadline.is_some() {
        ExecutionState::request_yield();
    }
    scheduler::switch();
    let unwoken = with_task(|execution, _| execution.take_parked(|_, waiter| waiter == task));
    deadline.is_none() || unwoken.flatten().is_none()
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    let woken = with_task(|execution, state| {
        let task = execution.take_parked(|word, _| word == address.addr())?;
        state.get_mut(task).unblock();
        Some(task)
    });
    if woken.flatten().is_none() {
        native::wake_one(address);
    }
}

/// A scheduling point, except while unwinding: other tasks would see `thread::panicking()`.
pub(crate) fn switch() {
    if !thread::panicking() && is_modelled() {
        scheduler::switch();
    }
}

pub(crate) struct SwitchOnDrop;

impl Drop for SwitchOnDrop {
    fn drop(&mut self) {
        switch();
    }
}

/// Keeps a destructor from sleeping for ever after the last task has run.
#[track_caller]
pub(crate) fn assert_may_wait() {
    assert!(
        thread::panicking() || !is_tearing_down(),
        "cannot wait in a monitor: the shuttle execution is over, so no other task will run"
    );
}

/// Whether `holder` is a task of an execution that is over.
pub(crate) fn is_gone(holder: usize) -> bool {
    standing(holder) == Standing::Gone
}

/// If this is a task and `holder` is outside its execution, lets that run and returns `true`.
/// Shuttle would take sleeping for a deadlock.
pub(crate) fn outwait(holder: usize) -> bool {
    let is_outsider = is_task() && standing(holder) == Standing::Elsewhere;
    if is_outsider {
        thread::yield_now();
    }
    is_outsider
}

/// Orders monitors. Addresses differ from run to run, so for tasks it is the order of first use.
pub(crate) fn rank(address: usize) -> usize {
    let first_use = with_task(|execution, _| {
        let next = execution.ranks.len();
        *execution.ranks.entry(address).or_insert(next)
    });
    first_use.unwrap_or(address)
}
