//! Passing the monitor along `next`, and running delegated bodies in their callers' stead.
//!
//! A body that signals joins `next`, and one that waits joins a condition's queue, exactly as its
//! thread would. So the order of events is Hoare's, whichever thread runs them. It is one loop, so a
//! chain of signals grows nobody's stack.

use super::Leaver;
use crate::blocking::ring::{Node, Ring};
use crate::raw::waiter::{Waiter, status};
use crate::raw::{RawMonitor, Step};

impl RawMonitor {
    /// Gives the monitor, which this thread holds, to `current` and then to `next`. Returns `true`
    /// if their bodies have all ended or are waiting, so that this thread holds it still.
    pub(super) fn run_on(
        &self,
        mut current: Node<Waiter>,
        mut next: Ring<Waiter>,
        leaver: &mut Leaver,
    ) -> bool {
        // A refusal is for the body's own thread to raise, so that thread gets the monitor.
        while let Some(body) = current.body.filter(|_| leaver.may_run_body() && !self.is_poisoned())
        {
            self.owner.set();
            leaver.start_body();
            // SAFETY: this thread holds the monitor between two loans, and the caller is parked.
            match unsafe { body.resume() } {
                Step::Done { panicked } => {
                    if panicked {
                        self.poison(leaver);
                    }
                    leaver.wake_later(current.signal(status::SERVED));
                }
                // A thread that keeps a limit looks for itself in the queue that it joined.
                Step::Wait { queue, rank } if !current.timed => {
                    if self.suspend(current, queue, rank).is_err() {
                        break;
                    }
                    body.step_taken(true);
                }
                Step::Signal { queue, arrivals } => {
                    let Ok(signalled) = self.take_waiter(queue, arrivals) else { break };
                    body.step_taken(signalled.is_some());
                    if let Some(signalled) = signalled {
                        next.push_back(current);
                        current = signalled;
                    }
                    continue;
                }
                Step::Wait { .. } | Step::ForCaller => break,
            }
            let Some(signaller) = next.pop_front() else { return true };
            current = signaller;
        }
        // Invariant 4.
        self.owner.set_in_transit();
        current.next.set(next);
        leaver.wake_later(current.signal(status::RESUMED));
        false
    }
}
