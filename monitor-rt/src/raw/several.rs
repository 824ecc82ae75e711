//! Entering several monitors at once.
//!
//! They are taken in order of address, which rules out deadlock between such regions. While its
//! guard is false, the waiter stands in every queue and holds nothing.

use std::mem;
use std::time::Duration;

use super::exit::{Exit, Leaver};
use super::queue::{Entry, Owner};
use super::waiter::status::{FINAL, GRANTED, RETRY};
use super::waiter::{Thread, Waiter};
use super::word::{HELD, POISONED};
use super::{Guard, Held, RawMonitor, Refusal, Request};
use crate::blocking::deadline::Deadline;
use crate::blocking::ring::{NoUnwind, Node};
use crate::blocking::spin::SpinWait;
use crate::sys;

/// How long a thread first keeps some monitors while it waits to enter another. It must keep them
/// for a while, or it might never find all of them free at once; it must not keep them for ever,
/// or one long stay would shut everybody out of the rest.
const FIRST_GRIP: Duration = Duration::from_millis(4);

/// Waits until the request's guard holds with this thread inside all the `monitors`, which are
/// distinct and sorted by address.
pub(crate) fn enter_several<'a, const N: usize>(
    monitors: &[&'a RawMonitor; N],
    request: Request<'_>,
    deadline: Deadline,
) -> Result<[Held<'a>; N], Refusal> {
    let mut spin_wait = monitors[0].spin_wait(request.kind(), deadline);
    let mut joined_at = None;
    let mut handed_back = false;
    loop {
        if !mem::take(&mut handed_back) {
            hold_all(monitors, request.despite_poison, deadline)?;
        }
        match request.guard.test(monitors[0]) {
            Ok(true) => break,
            Ok(false) if spin_wait.is_spent() => {
                let since = *joined_at.get_or_insert_with(sys::micros);
                handed_back = wait_in_queues(monitors, request, since, &mut spin_wait)?;
            }
            Ok(false) => {
                release_all(monitors, Leaver::default());
                spin_wait.pause();
            }
            Err(payload) => {
                release_all(monitors, Leaver::default());
                return Err(Refusal::Panicked(payload));
            }
        }
    }
    // SAFETY: the loop ends only with every monitor held by this thread.
    Ok(monitors.map(|monitor| unsafe { Held::new(monitor) }))
}

fn hold_all(
    monitors: &[&RawMonitor],
    despite_poison: bool,
    deadline: Deadline,
) -> Result<(), Refusal> {
    let entry = Request { despite_poison, ..Request::new(Guard::none()) };
    let mut grip = FIRST_GRIP;
    let mut held = 0;
    while let Some(monitor) = monitors.get(held) {
        let limit = || if held == 0 { deadline } else { deadline.min(Deadline::after(grip)) };
        if !monitor.try_hold(HELD | POISONED)
            && let Err(refusal) = monitor.hold(entry, limit())
        {
            release_all(&monitors[..held], Leaver::default());
            if held == 0 || !matches!(refusal, Refusal::TimedOut) {
                return Err(refusal);
            }
            // Wait out the long section empty-handed, then start again with a longer grip.
            monitor.hold(entry, deadline)?;
            monitor.release(Exit::Unchanged);
            grip = if sys::is_modelled() { Duration::MAX } else { grip.saturating_mul(2) };
            held = 0;
        } else {
            held += 1;
        }
    }
    Ok(())
}

fn release_all(monitors: &[&RawMonitor], mut leaver: Leaver) {
    for monitor in monitors {
        monitor.release_with(Exit::Unchanged, &mut leaver);
    }
}

/// Joins every queue, releases the monitors and parks. Returns whether they were handed back.
fn wait_in_queues<const N: usize>(
    monitors: &[&RawMonitor; N],
    request: Request<'_>,
    since: u64,
    spin_wait: &mut SpinWait<'_>,
) -> Result<bool, Refusal> {
    // SAFETY: the monitors are borrowed for the whole of this call.
    let mut thread = unsafe { Thread::new(monitors, None) };
    thread.despite_poison = request.despite_poison;
    let waiter = Waiter::new(thread);
    // SAFETY: the entries leave their queues before this function returns, and `linked` rules out
    // unwinding until then.
    let node = unsafe { Node::new(&waiter) };
    // SAFETY: likewise.
    let entries =
        monitors.map(|_| unsafe { Entry::new(Owner::Thread(node), request.guard, since) });
    // SAFETY: likewise.
    let entries = entries.each_ref().map(|entry| unsafe { Node::new(entry) });

    let linked = NoUnwind;
    for (monitor, entry) in monitors.iter().zip(entries) {
        let joined = monitor.join(entry, true, request.poison_mask());
        assert!(
            joined,
            "a monitor that is held, and whose poison was no obstacle, can be waited for"
        );
    }
    release_all(monitors, Leaver::queued());
    let timed_out = waiter.sleep(RETRY | FINAL, spin_wait, true).is_none();
    // A status is only given under a queue's lock, so there is no more of it after this.
    for (monitor, entry) in monitors.iter().zip(entries) {
        monitor.withdraw(entry);
    }
    linked.finish();

    let status = waiter.semaphore.status();
    if status & GRANTED != 0 {
        for monitor in monitors {
            monitor.owner.set();
            monitor.charge(&waiter);
        }
        return Ok(true);
    }
    match waiter.refusal(status) {
        Some(Refusal::Poisoned) if request.despite_poison => Ok(false),
        refusal => refusal.or(timed_out.then_some(Refusal::TimedOut)).map_or(Ok(false), Err),
    }
}
