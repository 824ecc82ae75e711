//! An async method or region, up to the start of its body.

use std::cell::UnsafeCell;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use super::guarded::Guarded;
use super::section::Section;
use super::site::{Origin, Site};
use crate::Shared;
use crate::raw::{Class, Guard, Held, RawMonitor, Reads, Side, TaskWaiter, Test};
use crate::watch::{Goal, TaskWatch};

/// Its `entry` waits until `guard` is true, and yields a section that is inside, and the `inputs`. The
/// guard's `text` is empty if there is none.
///
/// The future may be forgotten while it is queued, and its guard is then still tested. That is why
/// the guard must own what it reads.
#[inline]
#[track_caller]
pub fn enter_async<'a, M, A, G>(
    monitor: &'a M,
    origin: Origin,
    text: &'static str,
    reads: Reads,
    inputs: A,
    guard: G,
) -> Entering<'a, M, A, G>
where
    M: Guarded + ?Sized,
    A: Sync + 'static,
    G: Fn(&M::Fields, &A, &Side) -> bool + Sync + 'static,
{
    let shared = M::shared(monitor);
    Entering {
        shared,
        origin,
        text,
        at: Location::caller(),
        reads,
        guard: OwnedGuard { shared, inputs: UnsafeCell::new(Some(inputs)), test: guard },
        waiter: TaskWaiter::default(),
        watch: TaskWatch::default(),
    }
}

#[must_use = "this does nothing until its `entry` is awaited"]
pub struct Entering<'a, M: Guarded + ?Sized, A, G> {
    shared: &'a Shared<M::Fields>,
    origin: Origin,
    text: &'static str,
    at: &'static Location<'static>,
    reads: Reads,
    /// Other threads reach these two while the future is queued, so they are never borrowed mutably.
    guard: OwnedGuard<M::Fields, A, G>,
    waiter: TaskWaiter,
    watch: TaskWatch,
}

// SAFETY: it amounts to a `&Shared`, an `A` and a `G`.
unsafe impl<M: Guarded<Fields: Send> + ?Sized, A: Send, G: Send> Send for Entering<'_, M, A, G> {}

// SAFETY: nothing can be done with a shared reference to it.
unsafe impl<M: Guarded + ?Sized, A, G> Sync for Entering<'_, M, A, G> {}

struct OwnedGuard<T: ?Sized, A, G> {
    /// Where the variable was. It is never followed, and serves only for its metadata.
    shared: *const Shared<T>,
    /// `None` once the future has completed.
    inputs: UnsafeCell<Option<A>>,
    test: G,
}

impl<T: ?Sized, A, G: Fn(&T, &A, &Side) -> bool> OwnedGuard<T, A, G> {
    #[inline]
    fn inputs(&self) -> &A {
        // SAFETY: they are taken only by a poll that has left the queue.
        unsafe { &*self.inputs.get() }
            .as_ref()
            .expect("a future is not polled after it has completed")
    }
}

impl<T: ?Sized, A, G: Fn(&T, &A, &Side) -> bool> Test for OwnedGuard<T, A, G> {
    unsafe fn holds(&self, monitor: &RawMonitor, side: &Side) -> bool {
        // SAFETY: `monitor` is part of the variable that this guard was made for. A move keeps its
        // concrete type, so the old metadata still describes it.
        let shared = unsafe { &*Shared::relocated(self.shared, monitor) };
        // SAFETY: by the contract.
        (self.test)(unsafe { &*shared.value.for_reading() }, self.inputs(), side)
    }
}

impl<'a, M, A, G> Entering<'a, M, A, G>
where
    M: Guarded + ?Sized,
    G: Fn(&M::Fields, &A, &Side) -> bool,
{
    /// Unlike std's future for a `Pin`, this one is inlined into the caller, and its section with it.
    #[inline(always)]
    pub fn entry(self: Pin<&mut Self>) -> impl Future<Output = (Section<'a, M>, A)> {
        Entry(self)
    }

    #[inline(never)]
    fn poll_slowly(self: Pin<&Self>, waker: &Waker) -> Poll<Held<'a>> {
        let (raw, site) = (self.shared.raw(), Site::new::<M>(self.origin));
        if !self.waiter.is_used() {
            // SAFETY: `enter_async` requires `A` and `G` to be `Sync`. Another thread can be inside
            // only if the fields are `Send`.
            let guard = unsafe { Guard::new(&self.guard, Class::of::<G>(self.reads)) };
            // SAFETY: the future is pinned, its drop cancels, and its guard borrows nothing.
            unsafe { self.waiter.prepare(raw, guard.written_as(self.text)) };
        }
        let poll = raw.poll_enter(&self.waiter, waker);
        if poll.is_pending() {
            self.watch.waiting(site.call(raw), Goal::guard_or_entry(self.text), self.at);
        }
        poll.map(|entered| entered.unwrap_or_else(|refusal| site.refuse(refusal)))
    }
}

struct Entry<'p, E>(Pin<&'p mut E>);

impl<'a, M, A, G> Future for Entry<'_, Entering<'a, M, A, G>>
where
    M: Guarded + ?Sized,
    G: Fn(&M::Fields, &A, &Side) -> bool,
{
    type Output = (Section<'a, M>, A);

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.0.as_ref();
        let (raw, inputs) = (this.shared.raw(), this.guard.inputs());
        let is_new = !this.waiter.is_used();
        if is_new && raw.should_give_way() {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        let mut section = Section::at(this.shared, this.origin);
        if !(is_new
            && section.holds_at_once(|fields| (this.guard.test)(fields, inputs, &Side::default())))
        {
            section.occupy(ready!(this.poll_slowly(context.waker())).restated());
        }
        this.watch.entered();
        // SAFETY: the future is in no queue, so nobody else reads the inputs.
        let inputs = unsafe { &mut *this.guard.inputs.get() }.take();
        Poll::Ready((section, inputs.expect("they were there at the start of this poll")))
    }
}

impl<M: Guarded + ?Sized, A, G> Drop for Entering<'_, M, A, G> {
    #[inline]
    fn drop(&mut self) {
        if self.waiter.is_used() {
            self.shared.raw().cancel(&self.waiter);
            self.waiter.clear();
        }
    }
}
