//! Getting in: at once, by trying again for a moment, or by waiting in the line.

use super::exit::Exit;
use super::line::{Line, Place};
use super::waiter::{Errand, GRANTED, RETRY, SERVED, VERDICT, Waiter};
use super::{HELD, LINE_FLAGS, Occupancy, POISONED, QUEUED, RawMonitor, Refusal, UNTESTED, WAKING};
use crate::blocking::deadline::Deadline;
use crate::blocking::patience::{Backoff, Patience, tick};
use crate::blocking::ring::{NoUnwind, Node};
use crate::sys;
use crate::sys::atomic::Ordering::{Acquire, Relaxed};

/// How an errand succeeded.
pub(crate) enum Admission<'a> {
    /// The thread is inside, and its guard holds.
    Entered(Occupancy<'a>),
    /// Another thread has run its delegated body.
    Served,
}

/// How trying without sleeping ended.
enum Retry {
    /// The thread holds the monitor, and its guard is true.
    Ready,
    /// The thread holds the monitor, and its guard is false.
    GuardFalse,
    /// Another thread holds it.
    Busy,
}

impl RawMonitor {
    /// Enters if the monitor is free and not poisoned.
    #[inline]
    pub(crate) fn try_enter(&self) -> Option<Occupancy<'_>> {
        // Writing without reading first fetches the cache line once instead of twice.
        if self.mutex.fetch_or(HELD, Acquire) & HELD != 0 {
            return None;
        }
        if self.is_poisoned() {
            self.release(Exit::Unchanged);
            return None;
        }
        self.claim();
        // SAFETY: this thread has set `HELD`.
        Some(unsafe { Occupancy::new(self) })
    }

    /// Enters if the monitor is free.
    pub(crate) fn try_enter_despite_poison(&self) -> Option<Occupancy<'_>> {
        // SAFETY: `try_hold` has made this thread the holder.
        self.try_hold(HELD).then(|| unsafe { Occupancy::new(self) })
    }

    /// Waits until the errand's guard holds with this thread inside, or its body has been run.
    #[cold]
    pub(crate) fn admit(
        &self,
        errand: Errand<'_>,
        deadline: Deadline,
    ) -> Result<Admission<'_>, Refusal> {
        Ok(if self.hold(errand, deadline)? {
            // SAFETY: `hold` has made this thread the holder.
            Admission::Entered(unsafe { Occupancy::new(self) })
        } else {
            Admission::Served
        })
    }

    /// Sets `HELD` unless one of the `obstacles`, which include it, is set.
    #[inline]
    pub(super) fn try_hold(&self, obstacles: u32) -> bool {
        let take = |word| (word & obstacles == 0).then_some(word | HELD);
        let taken = self.mutex.fetch_update(Acquire, Relaxed, take).is_ok();
        if taken {
            self.claim();
        }
        taken
    }

    /// Like [`Self::admit`]: returns `true` holding the monitor, and `false` if served.
    pub(super) fn hold(&self, errand: Errand<'_>, deadline: Deadline) -> Result<bool, Refusal> {
        if self.is_mine() {
            return Err(Refusal::AlreadyInside);
        }
        let mut patience = self.patience(deadline);
        let mut joined_at = None;
        let mut timed_out = false;
        loop {
            let holding = match self.retry(&errand, &mut patience)? {
                Retry::Ready => return Ok(true),
                Retry::GuardFalse => true,
                Retry::Busy => false,
            };
            if timed_out {
                if holding {
                    self.release(Exit::Unchanged);
                }
                return Err(Refusal::TimedOut);
            }
            let waiter = Waiter::new(errand, &[]);
            let since = *joined_at.get_or_insert_with(sys::micros);
            let Some(news) = self.wait_in_line(&waiter, since, holding, &mut patience) else {
                // Invariant 3: try once more, in case this thread was the one being woken.
                timed_out = true;
                continue;
            };
            if news & GRANTED != 0 {
                self.receive(&waiter);
                // A guard that counts a condition's waiters can turn false on the way, by a timeout.
                if self.test_or_release(&errand)? {
                    return Ok(true);
                }
                self.release(Exit::Unchanged);
                continue;
            }
            if news & SERVED != 0 {
                self.charge(&waiter);
                return Ok(false);
            }
            match waiter.refusal(news) {
                Some(Refusal::Poisoned) if errand.despite_poison => {}
                Some(refusal) => return Err(refusal),
                None => {}
            }
        }
    }

    /// Tries to get in for as long as it is worth staying awake, and at least once.
    fn retry(&self, errand: &Errand<'_>, patience: &mut Patience<'_>) -> Result<Retry, Refusal> {
        let poison = if errand.despite_poison { 0 } else { POISONED };
        let mut backoff = Backoff::new(tick(self.mutex.load(Relaxed)));
        // The tick at which the guard was last false. It is not tested again until somebody leaves.
        let mut false_at = None;
        loop {
            let word = self.mutex.load(Relaxed);
            if word & poison != 0 {
                return Err(Refusal::Poisoned);
            }
            backoff.observe(tick(word));
            if false_at != Some(tick(word)) || patience.is_spent() {
                let stand_back = errand.is_unguarded() && backoff.sees_stampede();
                if !stand_back && self.try_hold(HELD | poison) {
                    if self.test_or_release(errand)? {
                        return Ok(Retry::Ready);
                    }
                    if patience.is_spent() {
                        return Ok(Retry::GuardFalse);
                    }
                    let now = tick(self.mutex.load(Relaxed));
                    (false_at, backoff) = (Some(now), Backoff::new(now));
                    // Serving others may be what makes a delegated guard true.
                    let helps = errand.body.is_some();
                    self.release(if helps { Exit::Blocked } else { Exit::Unchanged });
                } else if backoff.spin() {
                    continue;
                } else {
                    #[cfg(feature = "shuttle")]
                    if self.outwait_outsider(errand)? {
                        continue;
                    }
                    if patience.is_spent() {
                        return Ok(Retry::Busy);
                    }
                }
            }
            patience.pause();
        }
    }

    /// Tests the holder's own guard, and releases the monitor if that panics.
    fn test_or_release(&self, errand: &Errand<'_>) -> Result<bool, Refusal> {
        errand.test().map_err(|payload| {
            self.release(Exit::Unchanged);
            Refusal::Panicked(payload)
        })
    }

    /// Joins the line, releasing the monitor if `holding`, and sleeps. Returns the news, or `None`
    /// at the deadline, with the waiter out of the line again.
    fn wait_in_line(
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
        let poison = if place.waiter.errand.despite_poison { 0 } else { POISONED };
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
    fn charge(&self, waiter: &Waiter<'_>) {
        let mut line = self.lock_line();
        let ration = line.ration().charged(waiter.granted_at.get(), sys::micros());
        line.set_ration(ration);
    }
}
