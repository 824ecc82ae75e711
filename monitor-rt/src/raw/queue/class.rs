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
        let is_same = self.guard.class.zip(other.guard.class).is_some_and(|(a, b)| a.is_same(&b));
        is_same && self.task().is_some() == other.task().is_some()
    }

    fn operator(&self) -> Option<Operator> {
        Some(self.guard.class?.key?.0)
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
    pub(in crate::raw) fn oldest_ready(
        self,
        monitor: &RawMonitor,
    ) -> Result<Option<Self>, Panicked> {
        let test = |entry: Self, side: &Side| {
            entry.guard.test_seeing(monitor, side).map_err(|payload| Panicked(entry, payload))
        };
        let side = Side::default();
        if test(self, &side)? {
            return Ok(Some(self));
        }
        match (self.operator(), side.seen()) {
            (None, _) | (_, Seen::Nothing) => Ok(None),
            (Some(operator), Seen::Key(value)) => {
                let Some(entry) = self.keyed_followers.oldest_in(operator.keys(value)) else {
                    return Ok(None);
                };
                Ok(test(entry, &side)?.then_some(entry))
            }
            (Some(_), Seen::Other) => self.keyed_followers.oldest_where(|entry| test(entry, &side)),
        }
    }
}
