//! A thread's way in: at once, by trying again for a moment, or by waiting in the queue.

use std::slice;

use super::exit::{Exit, Leaver};
use super::waiter::status::{DISMISSED, GRANTED, RESUMED, SERVED};
use super::waiter::{Thread, Waiter};
use super::word::{HELD, POISONED};
use super::{Body, Guard, Held, RawMonitor, Refusal};
use crate::blocking::deadline::Deadline;
use crate::blocking::ring::{NoUnwind, Ring};
use crate::blocking::spin::{Backoff, Kind, SpinWait, Tick};
use crate::sys::atomic::Ordering::{Acquire, Relaxed};
use crate::sys::{self, shuttle, thread};

/// What a thread comes to the monitor for.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(super) guard: Guard<'a>,
    pub(super) body: Option<&'a dyn Body>,
    pub(super) despite_poison: bool,
}

impl<'a> Request<'a> {
    /// A thread that is unwinding enters even a poisoned monitor, since a second panic would abort.
    #[inline]
    pub(crate) fn new(guard: Guard<'a>) -> Self {
        Self { guard, body: None, despite_poison: thread::panicking() }
    }

    pub(crate) fn entry_despite_poison() -> Self {
        Self { guard: Guard::none(), body: None, despite_poison: true }
    }

    /// Lets the holder run `body` once the guard holds. A thread that is unwinding runs its own.
    ///
    /// # Safety
    ///
    /// Any thread that holds the monitor may run `body`.
    #[inline]
    pub(crate) unsafe fn delegating(self, body: Option<&'a dyn Body>) -> Self {
        Self { body: body.filter(|_| !self.despite_poison), ..self }
    }

    pub(super) fn kind(&self) -> Kind {
        if self.guard.is_none() { Kind::Lock } else { Kind::Change }
    }

    /// `POISONED` if that flag turns this request away, and otherwise no bits.
    pub(super) fn poison_mask(&self) -> u32 {
        if self.despite_poison { 0 } else { POISONED }
    }
}

/// How a request succeeded.
pub(crate) enum Admission<'a> {
    /// The thread is inside. Its guard holds, unless another thread has run part of its body.
    Entered(Held<'a>),
    /// Another thread has run its delegated body to the end.
    Served,
}

/// How trying without sleeping ended.
pub(super) enum Attempt {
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
    pub(crate) fn try_enter(&self) -> Option<Held<'_>> {
        // Writing without reading first fetches the cache line once instead of twice.
        if self.mutex.fetch_or(HELD, Acquire) & HELD != 0 {
            return None;
        }
        if self.is_poisoned() {
            self.release(Exit::Unchanged);
            return None;
        }
        self.owner.set();
        // SAFETY: this thread has set `HELD`.
        Some(unsafe { Held::new(self) })
    }

    /// Enters if the monitor is free.
    pub(crate) fn try_enter_despite_poison(&self) -> Option<Held<'_>> {
        // SAFETY: `try_hold` has made this thread the holder.
        self.try_hold(HELD).then(|| unsafe { Held::new(self) })
    }

    /// Waits until the request's guard holds with this thread inside, or its body has been run.
    #[cold]
    pub(crate) fn admit(
        &self,
        request: Request<'_>,
        deadline: Deadline,
    ) -> Result<Admission<'_>, Refusal> {
        Ok(match self.hold(request, deadline)? {
            // SAFETY: `hold` has made this thread the holder.
            Some(next) => Admission::Entered(unsafe { Held::with_next(self, next) }),
            None => Admission::Served,
        })
    }

    /// Sets `HELD` unless one of the `obstacles`, which include it, is set.
    #[inline]
    pub(super) fn try_hold(&self, obstacles: u32) -> bool {
        let take = |word| (word & obstacles == 0).then_some(word | HELD);
        let taken = self.mutex.fetch_update(Acquire, Relaxed, take).is_ok();
        if taken {
            self.owner.set();
        }
        taken
    }

    /// Like [`Self::admit`]: returns `next` if this thread holds the monitor, and `None` if it has
    /// been served. Only a request with a body can get either, and others get an empty `next`.
    pub(super) fn hold(
        &self,
        request: Request<'_>,
        deadline: Deadline,
    ) -> Result<Option<Ring<Waiter>>, Refusal> {
        if self.is_mine() {
            return Err(Refusal::AlreadyInside);
        }
        let mut spin_wait = self.spin_wait(request.kind(), deadline);
        let mut joined_at = None;
        let mut timed_out = false;
        loop {
            let holding = match self.retry(&request, &mut spin_wait)? {
                Attempt::Ready => return Ok(Some(Ring::new())),
                Attempt::GuardFalse => true,
                Attempt::Busy => false,
            };
            if timed_out {
                if holding {
                    self.release(Exit::Unchanged);
                }
                return Err(Refusal::TimedOut);
            }
            // SAFETY: the waiter does not outlive this call, and the request vouches for its body.
            let mut thread = unsafe { Thread::new(slice::from_ref(&self), request.body) };
            thread.despite_poison = request.despite_poison;
            let waiter = Waiter::new(thread);
            let since = *joined_at.get_or_insert_with(sys::micros);
            let Some(status) =
                self.wait_in_queue(&waiter, &request, since, holding, &mut spin_wait)
            else {
                // Invariant 3: try once more, in case this thread was the one being woken.
                timed_out = true;
                continue;
            };
            if status & (GRANTED | RESUMED | SERVED) != 0 {
                self.charge(&waiter);
            }
            if status & SERVED != 0 {
                return Ok(None);
            } else if status & RESUMED != 0 {
                self.owner.set();
                if !self.is_poisoned() {
                    return Ok(Some(waiter.next.take()));
                }
                self.leave(waiter.next.take(), Exit::Changed, &mut Leaver::default());
                return Err(Refusal::Poisoned);
            } else if status & GRANTED != 0 {
                self.owner.set();
                // A guard that counts a condition's waiters can turn false on the way, by a timeout.
                if self.test_or_release(&request.guard)? {
                    return Ok(Some(Ring::new()));
                }
                self.release(Exit::Unchanged);
            } else if status & DISMISSED != 0 {
                let linked = NoUnwind;
                self.come_back(&waiter);
                linked.finish();
                self.release(Exit::Unchanged);
            }
            match waiter.refusal(status) {
                Some(Refusal::Poisoned) if request.despite_poison => {}
                Some(refusal) => return Err(refusal),
                None => {}
            }
        }
    }

    /// Tries to get in for as long as it is worth staying awake, and at least once.
    fn retry(
        &self,
        request: &Request<'_>,
        spin_wait: &mut SpinWait<'_>,
    ) -> Result<Attempt, Refusal> {
        let poison = request.poison_mask();
        let mut backoff = Backoff::new(self.tick());
        // The tick at which the guard was last false. It is not tested again until somebody leaves.
        let mut false_at = None;
        loop {
            let word = self.mutex.load(Relaxed);
            if word & poison != 0 {
                return Err(Refusal::Poisoned);
            }
            backoff.observe(Tick::of(word));
            if false_at != Some(Tick::of(word)) || spin_wait.is_spent() {
                if !backoff.sees_stampede() && self.try_hold(HELD | poison) {
                    if self.test_or_release(&request.guard)? {
                        return Ok(Attempt::Ready);
                    }
                    if spin_wait.is_spent() {
                        return Ok(Attempt::GuardFalse);
                    }
                    let now = self.tick();
                    (false_at, backoff) = (Some(now), Backoff::new(now));
                    // Serving others may be what makes a delegated guard true.
                    let helps = request.body.is_some();
                    self.release(if helps { Exit::Blocked } else { Exit::Unchanged });
                } else if backoff.spin() {
                    continue;
                } else {
                    match self.outwait_holder() {
                        Ok(true) => continue,
                        Err(refusal) if !request.despite_poison => return Err(refusal),
                        _ => {}
                    }
                    if spin_wait.is_spent() {
                        return Ok(Attempt::Busy);
                    }
                }
            }
            spin_wait.pause();
        }
    }

    /// Under shuttle: whether to try again rather than wait, since the holder is outside this
    /// execution. One whose execution is over may well have left since it was seen.
    pub(super) fn outwait_holder(&self) -> Result<bool, Refusal> {
        let holder = self.owner.id();
        if shuttle::outwait(holder) {
            Ok(true)
        } else if !shuttle::is_gone(holder) {
            Ok(false)
        } else if self.owner.id() == holder {
            Err(Refusal::Abandoned)
        } else {
            Ok(true)
        }
    }

    /// Tests the holder's own guard, and releases the monitor if that panics.
    #[inline]
    pub(super) fn test_or_release(&self, guard: &Guard<'_>) -> Result<bool, Refusal> {
        guard.test(self).map_err(|payload| {
            self.release(Exit::Unchanged);
            Refusal::Panicked(payload)
        })
    }
}
