//! Getting in: at once, by trying again for a moment, or by waiting in the line.

use super::exit::Exit;
use super::waiter::{Errand, GRANTED, SERVED, Waiter};
use super::{HELD, Occupancy, RawMonitor, Refusal};
use crate::blocking::deadline::Deadline;
use crate::blocking::patience::{Backoff, Patience, tick};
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
        let poison = errand.poison_mask();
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
}
