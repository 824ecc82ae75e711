//! A thread's record in the queue of a condition variable or a gate.
//!
//! A waiter leaves its queue in one of two ways, and the queue's lock decides which: another thread
//! chooses it, or it withdraws. A chosen waiter is signalled only after that lock is released, and
//! does not return before then, even if its deadline has passed.

use crate::blocking::deadline::Deadline;
use crate::blocking::patience::Patience;
use crate::blocking::ring::{Link, Linked, Node, Ring};
use crate::blocking::semaphore::Semaphore;
use crate::sys::Cell;

/// The news that a waiter was chosen. It is the last access to the record by another thread.
pub(super) const CHOSEN: u32 = 1;

pub(super) struct Waiter<T = ()> {
    pub(super) request: T,
    pub(super) semaphore: Semaphore,
    chosen: Cell<bool>,
    link: Link<Self>,
}

impl<T> Linked for Waiter<T> {
    fn link(&self) -> &Link<Self> {
        &self.link
    }
}

impl<T> Waiter<T> {
    pub(super) fn new(request: T) -> Self {
        Self { request, semaphore: Semaphore::new(), chosen: Cell::new(false), link: Link::new() }
    }

    /// Takes `this` out of the `queue` that it joined. Returns `false` if it was chosen first, in
    /// which case the caller unlocks the queue and calls [`Self::await_signal`].
    pub(super) fn withdraw(this: Node<Self>, queue: &mut Ring<Self>) -> bool {
        let queued = !this.chosen.get();
        if queued {
            queue.remove(this);
        }
        queued
    }

    pub(super) fn await_signal(&self) {
        self.semaphore.wait(CHOSEN, &mut Patience::new(Deadline::NEVER));
    }
}

/// Waiters taken out of a queue, and signalled on drop.
#[must_use = "dropping this wakes the waiters; do so after unlocking their queue"]
pub(super) struct Chosen<T = ()>(Ring<Waiter<T>>);

impl<T> Chosen<T> {
    /// Takes up to `count` waiters from the front of `queue`.
    pub(super) fn from_front(queue: &mut Ring<Waiter<T>>, count: usize) -> Self {
        let mut chosen = Ring::new();
        for waiter in std::iter::from_fn(|| queue.pop_front()).take(count) {
            waiter.chosen.set(true);
            chosen.push_back(waiter);
        }
        Self(chosen)
    }
}

impl<T> Drop for Chosen<T> {
    fn drop(&mut self) {
        while let Some(waiter) = self.0.pop_front() {
            // SAFETY: a chosen waiter stays where it is until it has this news.
            let semaphore = unsafe { &raw const (*waiter.as_ptr()).semaphore };
            // SAFETY: as above.
            drop(unsafe { Semaphore::signal(semaphore, CHOSEN) });
        }
    }
}
