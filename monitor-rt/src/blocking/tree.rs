//! A search tree of waiters' records, which finds the oldest in a range of keys.
//!
//! It is a treap: ordered by key, and a heap by a hash of each record's age, which keeps its depth
//! logarithmic whatever the order of the keys. Each record remembers the oldest below it. Like a
//! [`Ring`](super::ring::Ring), it allocates nothing, and its records do not point back at it.

use std::ops::Bound::{self, Unbounded};
use std::ops::RangeBounds;

use super::ring::Node;
use crate::sys::Cell;

/// When a record came. No two records in one tree have the same age.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Age {
    /// By [`sys::micros`](crate::sys::micros), or by any count that puts its kind in order.
    pub(crate) since: u64,
    pub(crate) serial: u64,
}

impl Age {
    /// The finaliser of the `SplitMix64` generator.
    fn priority(self) -> u64 {
        let mix =
            |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
        mix(mix(mix(self.serial, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
    }
}

/// A record that can join a tree. Its key and age stay the same while it is in one.
pub(crate) trait Sorted: Sized {
    type Key: Copy + Ord;

    fn key(&self) -> Self::Key;
    fn age(&self) -> Age;
    fn branch(&self) -> &Branch<Self>;
}

type Subtree<T> = Option<Node<T>>;

/// A record with its age, so that comparing two touches neither.
type Dated<T> = Option<(Age, Node<T>)>;

/// A record's position in a tree.
pub(crate) struct Branch<T> {
    left: Cell<Subtree<T>>,
    right: Cell<Subtree<T>>,
    /// The oldest of this record and those below it, if it is in a tree.
    oldest: Cell<Dated<T>>,
}

impl<T> Branch<T> {
    pub(crate) fn new() -> Self {
        Self { left: Cell::new(None), right: Cell::new(None), oldest: Cell::new(None) }
    }

    pub(crate) fn is_linked(&self) -> bool {
        self.oldest.get().is_some()
    }
}

pub(crate) struct Tree<T>(Cell<Subtree<T>>);

impl<T: Sorted> Tree<T> {
    pub(crate) fn new() -> Self {
        Self(Cell::new(None))
    }

    /// Takes over all the records of `other`. This tree is empty.
    pub(crate) fn adopt(&self, other: &Self) {
        self.0.set(other.0.take());
    }

    pub(crate) fn insert(&self, node: Node<T>) {
        let (priority, dated) = (node.age().priority(), Some((node.age(), node)));
        let mut parent: Subtree<T> = None;
        let mut below = self.0.get();
        while let Some(above) = below.filter(|above| above.age().priority() > priority) {
            above.branch().oldest.set(older(above.branch().oldest.get(), dated));
            (parent, below) = (below, side_for(&*above, &node).get());
        }
        let (left, right) = split(below, &node);
        let subtree = joined(left, node, right);
        parent.as_deref().map_or(&self.0, |parent| side_for(parent, &node)).set(subtree);
    }

    /// Takes out a member of this very tree.
    pub(crate) fn remove(&self, member: Node<T>) {
        remove(&self.0, member);
    }

    pub(crate) fn oldest(&self) -> Option<Node<T>> {
        oldest_of(self.0.get()).map(|(_, node)| node)
    }

    pub(crate) fn oldest_in(&self, keys: (Bound<T::Key>, Bound<T::Key>)) -> Option<Node<T>> {
        oldest_in(self.0.get(), keys).map(|(_, node)| node)
    }

    /// Whether it has more than one record.
    pub(crate) fn has_several(&self) -> bool {
        let has_child =
            |root: Node<T>| root.branch().left.get().or(root.branch().right.get()).is_some();
        self.0.get().is_some_and(has_child)
    }

    /// The oldest record that `accepts`, which is asked about as few as need be. It stops at an error.
    pub(crate) fn oldest_where<E>(
        &self,
        mut accepts: impl FnMut(Node<T>) -> Result<bool, E>,
    ) -> Result<Option<Node<T>>, E> {
        Ok(oldest_where(self.0.get(), None, &mut accepts)?.map(|(_, node)| node))
    }
}

fn older<T>(one: Dated<T>, other: Dated<T>) -> Dated<T> {
    one.into_iter().chain(other).min_by_key(|&(age, _)| age)
}

fn oldest_of<T: Sorted>(subtree: Subtree<T>) -> Dated<T> {
    subtree?.branch().oldest.get()
}

fn precedes<T: Sorted>(one: &T, other: &T) -> bool {
    (one.key(), one.age()) < (other.key(), other.age())
}

/// The child of `parent` under which `record` belongs.
fn side_for<'a, T: Sorted>(parent: &'a T, record: &T) -> &'a Cell<Subtree<T>> {
    if precedes(record, parent) { &parent.branch().left } else { &parent.branch().right }
}

#[expect(clippy::unnecessary_wraps, reason = "every caller wants a subtree")]
fn joined<T: Sorted>(left: Subtree<T>, root: Node<T>, right: Subtree<T>) -> Subtree<T> {
    let branch = root.branch();
    branch.left.set(left);
    branch.right.set(right);
    branch.oldest.set(older(Some((root.age(), root)), older(oldest_of(left), oldest_of(right))));
    Some(root)
}

/// The records that precede `pivot`, and the others.
fn split<T: Sorted>(subtree: Subtree<T>, pivot: &T) -> (Subtree<T>, Subtree<T>) {
    let Some(root) = subtree else { return (None, None) };
    let (left, right) = (root.branch().left.get(), root.branch().right.get());
    if precedes(&*root, pivot) {
        let (before, after) = split(right, pivot);
        (joined(left, root, before), after)
    } else {
        let (before, after) = split(left, pivot);
        (before, joined(after, root, right))
    }
}

/// Every record in `left` precedes every record in `right`.
fn merged<T: Sorted>(left: Subtree<T>, right: Subtree<T>) -> Subtree<T> {
    let (Some(low), Some(high)) = (left, right) else { return left.or(right) };
    if low.age().priority() > high.age().priority() {
        joined(low.branch().left.get(), low, merged(low.branch().right.get(), right))
    } else {
        joined(merged(left, high.branch().left.get()), high, high.branch().right.get())
    }
}

fn remove<T: Sorted>(slot: &Cell<Subtree<T>>, member: Node<T>) {
    let root = slot.get().expect("the record is in this tree");
    let branch = root.branch();
    if root == member {
        slot.set(merged(branch.left.take(), branch.right.take()));
        branch.oldest.set(None);
        return;
    }
    remove(side_for(&*root, &member), member);
    if branch.oldest.get().is_some_and(|(_, oldest)| oldest == member) {
        joined(branch.left.get(), root, branch.right.get());
    }
}

fn oldest_in<T: Sorted>(mut subtree: Subtree<T>, keys: (Bound<T::Key>, Bound<T::Key>)) -> Dated<T> {
    let (from, up_to) = ((keys.0, Unbounded), (Unbounded, keys.1));
    if matches!(keys, (Unbounded, Unbounded)) {
        return oldest_of(subtree);
    }
    loop {
        let root = subtree?;
        let (key, branch) = (root.key(), root.branch());
        if !from.contains(&key) {
            subtree = branch.right.get();
        } else if !up_to.contains(&key) {
            subtree = branch.left.get();
        } else {
            let below =
                older(oldest_in(branch.left.get(), from), oldest_in(branch.right.get(), up_to));
            return older(Some((root.age(), root)), below);
        }
    }
}

fn oldest_where<T: Sorted, E>(
    subtree: Subtree<T>,
    mut best: Dated<T>,
    accepts: &mut impl FnMut(Node<T>) -> Result<bool, E>,
) -> Result<Dated<T>, E> {
    let Some(root) = subtree.filter(|_| older(best, oldest_of(subtree)) != best) else {
        return Ok(best);
    };
    if best.is_none_or(|(age, _)| root.age() < age) && accepts(root)? {
        best = Some((root.age(), root));
    }
    let best = oldest_where(root.branch().left.get(), best, accepts)?;
    oldest_where(root.branch().right.get(), best, accepts)
}
