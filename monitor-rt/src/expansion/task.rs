//! An async method or region, up to the start of its body.

use std::cell::UnsafeCell;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::guarded::Guarded;
use super::section::Section;
use super::site::Origin;
use crate::Shared;
use crate::raw::{Class, Guard, RawMonitor, Reads, Side, TaskWaiter, Test};
use crate::watch::{Goal, TaskWatch};

pub type TaskSection<'a, M> = Section<'a, M>;

/// Waits for entry with `guard` true, and yields a section that is inside, and the `inputs`. The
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

#[must_use = "futures do nothing unless they are polled"]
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

impl<'a, M, A, G> Future for Entering<'a, M, A, G>
where
    M: Guarded + ?Sized,
    G: Fn(&M::Fields, &A, &Side) -> bool,
{
    type Output = (Section<'a, M>, A);

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.into_ref().get_ref();
        let (raw, inputs) = (this.shared.raw(), this.guard.inputs());
        let is_new = !this.waiter.is_listed();
        if is_new && raw.should_give_way() {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        let mut section = Section::at(this.shared, this.origin);
        if !(is_new
            && section.holds_at_once(|fields| (this.guard.test)(fields, inputs, &Side::default())))
        {
            let class = Class::of::<G>(this.reads);
            // SAFETY: `enter_async` requires `A` and `G` to be `Sync`. Another thread can be inside
            // only if the fields are `Send`.
            let guard = unsafe { Guard::new(&this.guard, class) }.written_as(this.text);
            // SAFETY: the future is pinned, its drop cancels, and its guard borrows nothing.
            match unsafe { raw.poll_enter(&this.waiter, guard, context.waker()) } {
                Poll::Ready(Ok(inside)) => section.occupy(inside.restated()),
                Poll::Ready(Err(refusal)) => section.site().refuse(refusal),
                Poll::Pending => {
                    this.watch.waiting(section.call(), Goal::guard_or_entry(this.text), this.at);
                    return Poll::Pending;
                }
            }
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
        if self.waiter.is_listed() {
            self.shared.raw().cancel(&self.waiter);
        }
    }
}
