//! The record of a waiting thread, whatever it waits for.

use std::iter;
use std::ops::Deref;

use super::deadline::Deadline;
use super::ring::{Link, Linked, Node, Ring};
use super::semaphore::{Semaphore, Wake};
use super::spin::{Kind, SpinWait};
use crate::sys::Cell;

/// The status of a waiter that [`Chosen`] has released.
pub(crate) const CHOSEN: u32 = 1;

/// Lives in the thread's stack frame, and dereferences to what the thread wants.
pub(crate) struct Waiter<T = ()> {
    wants: T,
    pub(crate) semaphore: Semaphore,
    chosen: Cell<bool>,
    link: Link<Self>,
}

impl<T> Linked for Waiter<T> {
    fn link(&self) -> &Link<Self> {
        &self.link
    }
}

impl<T> Deref for Waiter<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.wants
    }
}

impl<T> Waiter<T> {
    pub(crate) fn new(wants: T) -> Self {
        Self { wants, semaphore: Semaphore::new(), chosen: Cell::new(false), link: Link::new() }
    }

    /// Takes `this` out of the `queue` that it joined. Returns `false` if it was chosen first, in
    /// which case the caller unlocks the queue and calls [`Self::await_signal`].
    pub(crate) fn withdraw(this: Node<Self>, queue: &mut Ring<Self>) -> bool {
        let queued = !this.chosen.get();
        if queued {
            queue.remove(this);
        }
        queued
    }

    pub(crate) fn await_signal(&self) {
        self.semaphore.wait(CHOSEN, &mut SpinWait::new(Kind::Lock, Deadline::NEVER));
    }
}

impl<T> Node<Waiter<T>> {
    /// If `status` lets the waiter return, the handle must not be used again.
    pub(crate) fn signal(self, status: u32) -> Wake {
        // SAFETY: the handle is good until this signal.
        let semaphore = unsafe { &raw const (*self.as_ptr()).semaphore };
        // SAFETY: as above.
        unsafe { Semaphore::signal(semaphore, status) }
    }
}

/// Waiters taken out of a queue, and signalled on drop.
///
/// The queue's lock decides whether a waiter is chosen or withdraws. A chosen one does not return
/// before it is signalled, even if its deadline has passed.
#[must_use = "dropping this wakes the waiters; do so after unlocking their queue"]
pub(crate) struct Chosen<T = ()>(Ring<Waiter<T>>);

impl<T> Chosen<T> {
    /// Takes up to `count` waiters from the front of `queue`.
    pub(crate) fn from_front(queue: &mut Ring<Waiter<T>>, count: usize) -> Self {
        let mut chosen = Ring::new();
        for waiter in iter::from_fn(|| queue.pop_front()).take(count) {
            waiter.chosen.set(true);
            chosen.push_back(waiter);
        }
        Self(chosen)
    }
}

impl<T> Drop for Chosen<T> {
    fn drop(&mut self) {
        while let Some(waiter) = self.0.pop_front() {
            drop(waiter.signal(CHOSEN));
        }
    }
}
