//! One waiter's entry in one monitor's queue.

use std::mem;

use crate::blocking::backstop;
use crate::blocking::fairness::Fairness;
use crate::blocking::ring::{Link, Linked, Node, Ring};
use crate::blocking::tree::{Age, Branch, Sorted, Tree};
use crate::raw::key::Key;
use crate::raw::waiter::Waiter;
use crate::raw::{Guard, Refusal};
use crate::sys::{self, Cell};

use super::Summary;

/// Its cells are used under the queue's lock.
pub(in crate::raw) struct Entry {
    pub(in crate::raw) owner: Owner,
    pub(in crate::raw) guard: Guard<'static>,
    pub(in crate::raw) age: Cell<Age>,
    /// A thread is the one that `WAKING` stands for. A task counts as a wake-up in flight.
    pub(super) woken: Cell<bool>,
    /// For a waiter for several monitors: this one has changed, and nobody has seen to it since.
    pub(in crate::raw) unsettled: Cell<bool>,
    /// In the first head: what there is to know of the whole queue, for which the monitor has no room.
    pub(super) summary: Cell<Summary>,
    pub(super) among_heads: Link<Self>,
    /// In a head: the rest of its class, by age if it has no key and by key if it has one.
    pub(super) followers: Cell<Ring<Self, Follower>>,
    pub(super) keyed_followers: Tree<Self>,
    pub(super) among_followers: Link<Self>,
    pub(super) among_keyed: Branch<Self>,
}

#[cfg_attr(monitor_loom, expect(clippy::large_enum_variant, reason = "loom has larger cells"))]
pub(in crate::raw) enum Owner {
    Thread(Node<Waiter>),
    Task(Task),
}

pub(in crate::raw) struct Task {
    record: backstop::Task,
    /// What its next poll is to report.
    pub(in crate::raw) refusal: Cell<Option<Refusal>>,
    /// It has been woken before, and was polled in vain.
    pub(in crate::raw) has_lost: Cell<bool>,
    /// When it was first seen to have been overtaken.
    overtaken_at: Cell<Option<u64>>,
    /// While it is woken: other tasks may be ready, and depend on it to wake them.
    pub(in crate::raw) relays: Cell<bool>,
    /// While it is woken: what it may ask of new tasks.
    pub(in crate::raw) precedence: Cell<Precedence>,
}

/// How far new tasks give way to one that has been woken.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::raw) enum Precedence {
    /// Not at all, so far.
    Fresh,
    /// Not yet, but a look at the clock has found it still waiting to be polled.
    Noticed,
    /// So many more yield. The future may have been abandoned, so it gets no more than that.
    Yields(u8),
    /// It has been polled in vain before. The next one yields, and starts the clock.
    Due,
    /// All yield for a while, from this time on.
    Since(u64),
    /// Not any more.
    Spent,
}

impl Precedence {
    /// An executor may poll a task that yields again before one that another thread has woken.
    /// Tokio looks for those once in at most 127 polls.
    pub(in crate::raw) const BRIEF: Self = Self::Yields(128);
}

impl Task {
    #[inline]
    pub(in crate::raw) fn new(monitor: usize) -> Self {
        Self {
            record: backstop::Task::new(monitor),
            refusal: Cell::new(None),
            has_lost: Cell::new(false),
            overtaken_at: Cell::new(None),
            relays: Cell::new(false),
            precedence: Cell::new(Precedence::Fresh),
        }
    }

    /// Whether a task that has been overtaken is overdue. Its time runs from the first such question,
    /// so a wait that nobody disturbs never reads the clock.
    pub(in crate::raw) fn is_due(&self, fairness: Fairness) -> bool {
        let now = sys::micros();
        let since = self.overtaken_at.get().unwrap_or(now);
        self.overtaken_at.set(Some(since));
        fairness.is_due(since, now)
    }

    /// The task in the backstop's table. The caller has locked the queue.
    pub(in crate::raw) fn record(&self) -> Node<backstop::Task> {
        // SAFETY: a task is part of a pinned future, which leaves the table when it is dropped.
        unsafe { Node::new(&self.record) }
    }
}

pub(in crate::raw) struct Head;
pub(super) struct Follower;

impl Linked<Head> for Entry {
    fn link(&self) -> &Link<Self> {
        &self.among_heads
    }
}

impl Linked<Follower> for Entry {
    fn link(&self) -> &Link<Self> {
        &self.among_followers
    }
}

impl Sorted for Entry {
    type Key = Key;

    fn key(&self) -> Key {
        self.guard.class.and_then(|class| class.key).expect("the guard is keyed").1
    }

    fn age(&self) -> Age {
        self.age.get()
    }

    fn branch(&self) -> &Branch<Self> {
        &self.among_keyed
    }
}

impl Entry {
    /// The `since` of a task that has not joined the queue.
    pub(in crate::raw) const NOT_YET: u64 = u64::MAX;

    /// `since` is when a thread first joined a queue. A task's is [`Self::NOT_YET`], and becomes the
    /// count of arrivals when it first joins.
    ///
    /// # Safety
    ///
    /// `guard`, and all that it reads beside the state, outlives the entry's time in a queue.
    #[inline]
    pub(in crate::raw) unsafe fn new(owner: Owner, guard: Guard<'_>, since: u64) -> Self {
        Self {
            owner,
            // SAFETY: only the lifetime changes, and the caller vouches for that.
            guard: unsafe { mem::transmute::<Guard<'_>, Guard<'static>>(guard) },
            age: Cell::new(Age { since, serial: 0 }),
            woken: Cell::new(false),
            unsettled: Cell::new(false),
            summary: Cell::new(Summary::EMPTY),
            among_heads: Link::new(),
            followers: Cell::new(Ring::new()),
            keyed_followers: Tree::new(),
            among_followers: Link::new(),
            among_keyed: Branch::new(),
        }
    }

    pub(in crate::raw) fn is_queued(&self) -> bool {
        self.among_heads.is_linked()
            || self.among_followers.is_linked()
            || self.among_keyed.is_linked()
    }

    pub(in crate::raw) fn since(&self) -> u64 {
        self.age.get().since
    }

    pub(in crate::raw) fn is_older_than(&self, other: &Self) -> bool {
        self.age.get() < other.age.get()
    }

    pub(in crate::raw) fn thread(&self) -> Option<Node<Waiter>> {
        if let Owner::Thread(waiter) = self.owner { Some(waiter) } else { None }
    }

    pub(in crate::raw) fn task(&self) -> Option<&Task> {
        if let Owner::Task(task) = &self.owner { Some(task) } else { None }
    }

    pub(in crate::raw) fn is_woken_task(&self) -> bool {
        self.task().is_some() && self.woken.get()
    }
}
