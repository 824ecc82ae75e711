//! A waiter's time in the line: joining it, sleeping, and leaving it, with the flags kept in step.

use super::exit::Exit;
use super::line::{Line, Place};
use super::waiter::{RETRY, VERDICT, Waiter};
use super::{HELD, LINE_FLAGS, QUEUED, RawMonitor, UNTESTED, WAKING};
use crate::blocking::deadline::Deadline;
use crate::blocking::patience::Patience;
use crate::blocking::ring::{NoUnwind, Node};
use crate::sys;
use crate::sys::atomic::Ordering::Relaxed;

impl RawMonitor {
    /// Joins the line, releasing the monitor if `holding`, and sleeps. Returns the news, or `None`
    /// at the deadline, with the waiter out of the line again.
    pub(super) fn wait_in_line(
        &self,
        waiter: &Waiter<'_>,
        since: u64,
        holding: bool,
        patience: &mut Patience<'_>,
    ) -> Option<u32> {
        // SAFETY: the place leaves the line before this function returns.
        let place = unsafe { Place::new(waiter, since) };
        // SAFETY: likewise, and `linked` rules out unwinding until then.
        let node = unsafe { Node::new(&place) };
        let mut line = self.lock_line();
        if !self.join(&mut line, node, holding) {
            return Some(RETRY);
        }
        drop(line);
        let linked = NoUnwind;
        if holding {
            self.release(Exit::Blocked);
        }
        let mut news = self.await_news(waiter, RETRY | VERDICT, patience);
        if news.is_none_or(|news| news & VERDICT == 0) && !self.withdraw(node) {
            // Whoever took the place out of the line owes it a verdict, deadline or not.
            news = self.await_news(waiter, VERDICT, &mut Patience::new(Deadline::NEVER));
        }
        linked.finish();
        news
    }

    /// Sleeps in the line. With diagnostics, this also "times out" to break a cycle of waits.
    #[cfg_attr(not(feature = "diagnostics"), expect(clippy::unused_self))]
    fn await_news(
        &self,
        waiter: &Waiter<'_>,
        wanted: u32,
        patience: &mut Patience<'_>,
    ) -> Option<u32> {
        let semaphore = &waiter.semaphore;
        #[cfg(feature = "diagnostics")]
        if patience.deadline().instant().is_none() {
            let may_give_up = !waiter.errand.despite_poison && !std::thread::panicking();
            let nudge = (may_give_up && wanted & RETRY != 0).then_some(RETRY);
            let place = crate::diagnostics::InLine { owner: &self.owner, semaphore, wanted, nudge };
            return crate::diagnostics::sleep_in_line(place, || semaphore.wait(wanted, patience));
        }
        semaphore.wait(wanted, patience)
    }

    /// Puts `place` in the line, unless the monitor has been released or poisoned (invariant 2).
    /// `tested` says that the caller holds the monitor and has just found the guard false.
    pub(super) fn join(&self, line: &mut Line, place: Node<Place>, tested: bool) -> bool {
        #[cfg(feature = "shuttle")]
        self.forget_abandoned_waiters(line);
        let flags = if tested { QUEUED } else { QUEUED | UNTESTED };
        let poison = place.waiter.errand.poison_mask();
        let mark = |word| (word & (HELD | poison) == HELD).then_some(word | flags);
        if self.mutex.fetch_update(Relaxed, Relaxed, mark).is_err() {
            return false;
        }
        line.insert(place);
        true
    }

    /// Takes the caller's own place out of the line. Returns `false` if it was already out.
    pub(super) fn withdraw(&self, place: Node<Place>) -> bool {
        let mut line = self.lock_line();
        let in_line = place.is_in_line();
        if in_line {
            self.remove(&mut line, place);
        }
        in_line
    }

    pub(super) fn remove(&self, line: &mut Line, place: Node<Place>) {
        line.remove(place);
        if line.is_empty() {
            self.mutex.fetch_and(!LINE_FLAGS, Relaxed);
        } else if place.waking.get() {
            self.mutex.fetch_and(!WAKING, Relaxed);
        }
    }

    /// Takes over a monitor that was handed to `waiter`.
    pub(super) fn receive(&self, waiter: &Waiter<'_>) {
        self.claim();
        self.charge(waiter);
    }

    /// Charges the ration for the time that `waiter` took to act on its verdict.
    pub(super) fn charge(&self, waiter: &Waiter<'_>) {
        let mut line = self.lock_line();
        let ration = line.ration().charged(waiter.granted_at.get(), sys::micros());
        line.set_ration(ration);
    }
}
