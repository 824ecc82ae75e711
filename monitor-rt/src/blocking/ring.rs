//! A queue of records that live in the stack frames of waiting threads, or in pinned futures.
//!
//! The queue is a doubly linked ring behind one pointer. Records never point back at the ring, so
//! a ring may move while it has members, and nothing is allocated.

use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;
use std::{iter, mem, process};

use crate::sys::Cell;
use crate::sys::shuttle::Origin;

/// A handle to a waiter's record.
///
/// Handles are got from a [`Ring`], and are good only while the record's owner cannot return:
/// while the lock that protects the ring is held, or from taking the record out of the ring until
/// signalling its semaphore. They are never kept beyond that.
pub(crate) struct Node<T>(NonNull<T>, Origin);

impl<T> Node<T> {
    /// # Safety
    ///
    /// The record stays where it is until it is in no ring, and any thread that took it out of one
    /// has signalled it. On a stack, hold a [`NoUnwind`] for that long. Its cells are used only
    /// under the lock that protects the ring.
    pub(crate) unsafe fn new(record: &T) -> Self {
        Self(NonNull::from(record), Origin::here())
    }

    pub(crate) fn as_ptr(self) -> *const T {
        self.0.as_ptr()
    }

    /// Call before linking two records. Shuttle frees those of one execution all together.
    pub(crate) fn assert_same_origin(self, other: Self) {
        self.1.assert_same(other.1);
    }
}

impl<T> Deref for Node<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the record is alive for as long as the handle is good, by the contract of `new`.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Clone for Node<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Node<T> {}

impl<T> PartialEq for Node<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// Aborts the process if it is dropped by unwinding, which would free a record still in a ring.
#[must_use = "call `finish` once the record is out of every ring"]
pub(crate) struct NoUnwind;

impl NoUnwind {
    pub(crate) fn finish(self) {
        mem::forget(self);
    }
}

impl Drop for NoUnwind {
    fn drop(&mut self) {
        process::abort();
    }
}

/// A record's position in one ring.
pub(crate) struct Link<T> {
    /// Stale unless `after` is set.
    before: Cell<Option<Node<T>>>,
    after: Cell<Option<Node<T>>>,
}

impl<T> Link<T> {
    pub(crate) fn new() -> Self {
        Self { before: Cell::new(None), after: Cell::new(None) }
    }

    pub(crate) fn is_linked(&self) -> bool {
        self.after.get().is_some()
    }

    fn before(&self) -> Node<T> {
        self.before.get().expect("the record is in a ring")
    }

    pub(crate) fn after(&self) -> Node<T> {
        self.after.get().expect("the record is in a ring")
    }
}

/// A record that can join a ring. `Role` tells its links apart when it has several.
pub(crate) trait Linked<Role = ()>: Sized {
    fn link(&self) -> &Link<Self>;
}

/// Methods that take a member must be given a member of this very ring.
pub(crate) struct Ring<T, Role = ()> {
    front: Option<Node<T>>,
    role: PhantomData<Role>,
}

// SAFETY: records are made to be used by whichever thread holds their ring; see `Node::new`.
unsafe impl<T, Role> Send for Ring<T, Role> {}

impl<T, Role> Default for Ring<T, Role> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, Role> Ring<T, Role> {
    pub(crate) const fn new() -> Self {
        Self { front: None, role: PhantomData }
    }

    /// Every way into the ring starts here, so it is empty once shuttle has freed its members.
    pub(crate) fn front(&self) -> Option<Node<T>> {
        self.front.filter(|front| front.1.is_valid())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.front().is_none()
    }
}

impl<T: Linked<Role>, Role> Ring<T, Role> {
    pub(crate) fn after(&self, member: Node<T>) -> Option<Node<T>> {
        Some(member.link().after()).filter(|&after| Some(after) != self.front)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Node<T>> {
        iter::successors(self.front(), |&member| self.after(member))
    }

    pub(crate) fn push_back(&mut self, node: Node<T>) {
        if let Some(front) = self.front() {
            node.assert_same_origin(front);
            Self::splice(node, front);
        } else {
            Self::join(node, node);
            self.front = Some(node);
        }
    }

    pub(crate) fn push_front(&mut self, node: Node<T>) {
        self.push_back(node);
        self.front = Some(node);
    }

    /// Keeps the ring sorted by `key`, placing `node` behind its equals. The search runs from both
    /// ends at once.
    #[inline]
    pub(crate) fn insert_by_key<K: Ord>(&mut self, node: Node<T>, key: impl Fn(&T) -> K) {
        let Some(front) = self.front() else { return self.push_back(node) };
        node.assert_same_origin(front);
        let own = key(&node);
        let (mut early, mut late) = (front, front);
        let successor = loop {
            let before_late = late.link().before();
            if own >= key(&before_late) {
                break late;
            }
            if own < key(&early) {
                if early == front {
                    self.front = Some(node);
                }
                break early;
            }
            (early, late) = (early.link().after(), before_late);
        };
        Self::splice(node, successor);
    }

    pub(crate) fn pop_front(&mut self) -> Option<Node<T>> {
        self.front().inspect(|&front| self.remove(front))
    }

    pub(crate) fn remove(&mut self, member: Node<T>) {
        let (before, after) = (member.link().before(), member.link().after());
        if self.front == Some(member) {
            self.front = (after != member).then_some(after);
        }
        Self::join(before, after);
        member.link().after.set(None);
    }

    fn splice(node: Node<T>, successor: Node<T>) {
        let predecessor = successor.link().before();
        Self::join(predecessor, node);
        Self::join(node, successor);
    }

    fn join(first: Node<T>, second: Node<T>) {
        first.link().after.set(Some(second));
        second.link().before.set(Some(first));
    }
}
