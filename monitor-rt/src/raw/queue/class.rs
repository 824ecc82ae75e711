//! The waiters that stand behind one head, and finding the oldest of them that can proceed.

use std::iter;

use super::entry::{Entry, Follower};
use crate::blocking::ring::{Node, Ring};
use crate::raw::key::{Operator, Seen, Side};
use crate::raw::{Payload, RawMonitor};

/// A waiter whose guard panicked.
pub(in crate::raw) struct Panicked(pub(in crate::raw) Node<Entry>, pub(in crate::raw) Payload);

impl Entry {
    /// Threads and tasks are woken in different ways, so they never share a class.
    pub(super) fn is_classmate_of(&self, other: &Self) -> bool {
        let (Some(own), Some(others)) = (&self.guard.class, &other.guard.class) else {
            return false;
        };
        own.is_same(others) && self.task().is_some() == other.task().is_some()
    }

    fn operator(&self) -> Option<Operator> {
        Some(self.guard.class.as_ref()?.key.as_ref()?.0)
    }

    fn with_followers<R>(&self, action: impl FnOnce(&mut Ring<Self, Follower>) -> R) -> R {
        let mut followers = self.followers.take();
        let result = action(&mut followers);
        self.followers.set(followers);
        result
    }
}

impl Node<Entry> {
    pub(super) fn add_follower(self, follower: Self) {
        self.assert_same_origin(follower);
        if self.operator().is_some() {
            self.keyed_followers.insert(follower);
        } else {
            self.with_followers(|ring| ring.insert_by_key(follower, |entry| entry.age.get()));
        }
    }

    pub(super) fn remove_follower(self, follower: Self) {
        if self.operator().is_some() {
            self.keyed_followers.remove(follower);
        } else {
            self.with_followers(|ring| ring.remove(follower));
        }
    }

    pub(super) fn oldest_follower(self) -> Option<Self> {
        self.with_followers(|ring| ring.front()).or_else(|| self.keyed_followers.oldest())
    }

    /// Whether another waiter's guard is sure to agree with this head's.
    pub(in crate::raw) fn has_twin(self) -> bool {
        self.with_followers(|ring| !ring.is_empty())
    }

    pub(super) fn pass_followers_to(self, successor: Self) {
        successor.followers.set(self.followers.take());
        successor.keyed_followers.adopt(&self.keyed_followers);
    }

    /// The oldest of this entry and its unkeyed followers that `accepts`.
    pub(in crate::raw) fn first_where(self, accepts: impl Fn(&Self) -> bool) -> Option<Self> {
        self.with_followers(|ring| iter::once(self).chain(ring.iter()).find(accepts))
    }

    /// The oldest waiter in this head's class whose guard holds. The caller holds `monitor`.
    ///
    /// Every test is of some waiter's own guard, whole, so nothing is evaluated out of its order.
    /// The head's test shows the state's side of the comparison. Any waiter whose key fails that
    /// comparison is no better off than the head, and those whose keys pass it all agree.
    #[inline]
    pub(in crate::raw) fn oldest_ready(
        self,
        monitor: &RawMonitor,
    ) -> Result<Option<Self>, Panicked> {
        let side = Side::default();
        if self.test(monitor, &side)? {
            Ok(Some(self))
        } else if let Some(operator) =
            self.operator().filter(|_| self.keyed_followers.has_several())
        {
            self.oldest_ready_by_key(monitor, operator, &side)
        } else if let Some(only) = self.keyed_followers.oldest() {
            // A test costs less than a search.
            Ok(only.test(monitor, &side)?.then_some(only))
        } else {
            Ok(None)
        }
    }

    fn oldest_ready_by_key(
        self,
        monitor: &RawMonitor,
        operator: Operator,
        side: &Side,
    ) -> Result<Option<Self>, Panicked> {
        match side.seen() {
            Seen::Nothing => Ok(None),
            Seen::Key(value) => match self.keyed_followers.oldest_in(operator.keys(value)) {
                Some(entry) => Ok(entry.test(monitor, side)?.then_some(entry)),
                None => Ok(None),
            },
            Seen::Other => self.keyed_followers.oldest_where(|entry| entry.test(monitor, side)),
        }
    }

    #[inline]
    fn test(self, monitor: &RawMonitor, side: &Side) -> Result<bool, Panicked> {
        self.guard.test_seeing(monitor, side).map_err(|payload| Panicked(self, payload))
    }
}
