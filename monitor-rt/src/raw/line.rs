//! The threads that wait for entry or for a guard, oldest first.
//!
//! Waiters of one class stand behind the oldest of them, their head, and only heads are tested.
//! So a thousand waiters on one argument-free guard cost a single test.

use std::{iter, ptr};

use super::ration::Ration;
use super::waiter::Waiter;
use crate::blocking::ring::{Link, Linked, Node, Ring};
use crate::sys::Cell;

/// One waiter's place in one line.
pub(super) struct Place {
    pub(super) waiter: Node<Waiter<'static>>,
    /// When the thread first joined a line, in microseconds.
    pub(super) since: u64,
    /// Whether this is the waiter that `WAKING` stands for.
    pub(super) waking: Cell<bool>,
    /// For a waiter for several monitors: this one has changed, and nobody has seen to it since.
    pub(super) unsettled: Cell<bool>,
    /// In the first head: the line's ration, for which the monitor itself has no room.
    ration: Cell<Ration>,
    among_heads: Link<Self>,
    /// In a head: the rest of its class.
    followers: Cell<Ring<Self, Follower>>,
    among_followers: Link<Self>,
}

struct Head;
struct Follower;

impl Linked<Head> for Place {
    fn link(&self) -> &Link<Self> {
        &self.among_heads
    }
}

impl Linked<Follower> for Place {
    fn link(&self) -> &Link<Self> {
        &self.among_followers
    }
}

impl Place {
    /// # Safety
    ///
    /// `waiter`, and all that it borrows, outlives the place's time in a line (invariant 5).
    pub(super) unsafe fn new(waiter: &Waiter<'_>, since: u64) -> Self {
        // SAFETY: only the lifetime changes, and the caller vouches for that.
        let waiter = unsafe { &*ptr::from_ref(waiter).cast::<Waiter<'static>>() };
        Self {
            // SAFETY: by the contract.
            waiter: unsafe { Node::new(waiter) },
            since,
            waking: Cell::new(false),
            unsettled: Cell::new(false),
            ration: Cell::new(Ration::default()),
            among_heads: Link::new(),
            followers: Cell::new(Ring::new()),
            among_followers: Link::new(),
        }
    }

    pub(super) fn is_in_line(&self) -> bool {
        self.among_heads.is_linked() || self.among_followers.is_linked()
    }

    fn with_followers<R>(&self, action: impl FnOnce(&mut Ring<Self, Follower>) -> R) -> R {
        let mut followers = self.followers.take();
        let result = action(&mut followers);
        self.followers.set(followers);
        result
    }
}

impl Node<Place> {
    /// The oldest waiter of this head's class that has had no news.
    pub(super) fn first_not_told(self) -> Option<Self> {
        let not_told = |place: &Self| place.waiter.semaphore.news() == 0;
        self.with_followers(|followers| iter::once(self).chain(followers.iter()).find(not_told))
    }
}

pub(super) struct Line {
    heads: Ring<Place, Head>,
}

impl Line {
    pub(super) const fn new() -> Self {
        Self { heads: Ring::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    pub(super) fn first_head(&self) -> Option<Node<Place>> {
        self.heads.front()
    }

    pub(super) fn head_after(&self, head: Node<Place>) -> Option<Node<Place>> {
        self.heads.after(head)
    }

    pub(super) fn ration(&self) -> Ration {
        self.first_head().map(|first| first.ration.get()).unwrap_or_default()
    }

    pub(super) fn set_ration(&mut self, ration: Ration) {
        if let Some(first) = self.first_head() {
            first.ration.set(ration);
        }
    }

    pub(super) fn insert(&mut self, place: Node<Place>) {
        let ration = self.ration();
        match self.head_of_class(place) {
            Some(head) if head.since <= place.since => {
                head.with_followers(|followers| followers.insert_by_key(place, |p| p.since));
            }
            Some(younger) => {
                self.heads.remove(younger);
                let mut followers = younger.followers.take();
                followers.insert_by_key(younger, |p| p.since);
                self.lead(place, followers);
            }
            None => self.lead(place, Ring::new()),
        }
        self.set_ration(ration);
    }

    pub(super) fn remove(&mut self, place: Node<Place>) {
        let ration = self.ration();
        if place.among_heads.is_linked() {
            self.heads.remove(place);
            let mut followers = place.followers.take();
            if let Some(successor) = followers.pop_front() {
                self.lead(successor, followers);
            }
        } else {
            let head = self.head_of_class(place).expect("a follower has a head");
            head.with_followers(|followers| followers.remove(place));
        }
        self.set_ration(ration);
    }

    fn lead(&mut self, head: Node<Place>, followers: Ring<Place, Follower>) {
        head.followers.set(followers);
        self.heads.insert_by_key(head, |p| p.since);
    }

    fn head_of_class(&self, place: Node<Place>) -> Option<Node<Place>> {
        let class = place.waiter.errand.class?;
        self.heads.iter().find(|head| head.waiter.errand.class == Some(class))
    }
}
