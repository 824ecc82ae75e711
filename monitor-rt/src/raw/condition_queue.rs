//! The threads that wait on one condition: the textbook's `x-sem` and `x-count`.
//!
//! The queue lives on the heap and has a lock of its own, because the `Condition` that names it
//! may be moved, dropped or sent to another thread while threads wait. Taking a sleeper out of the
//! queue, under that lock, is the one step that decides between a signal and a timeout.
//!
//! A waiter that times out normally leaves the queue at once. But if the thread inside has counted
//! it, it lingers until that thread's stay is over, so that `if c.waiters() > 0 { c.signal() }`
//! always reaches somebody.

use std::ptr::{self, NonNull};

use super::occupancy::Turn;
use super::waiter::ORPHANED;
use super::{RawMonitor, Refusal, Stay};
use crate::blocking::lock::Lock;
use crate::blocking::ring::{Link, Linked, Node, Ring};
use crate::sys::Cell;
use crate::sys::atomic::AtomicBool;
use crate::sys::atomic::Ordering::Relaxed;

pub(crate) struct ConditionQueue {
    /// Set by threads inside the monitor, so a thread inside that reads `false` can rely on it.
    occupied: AtomicBool,
    sleepers: Lock<Sleepers>,
}

#[derive(Default)]
struct Sleepers {
    /// By rank, then by arrival.
    ring: Ring<Sleeper, InCondition>,
    count: usize,
    /// How many of them have timed out and linger.
    lingering: usize,
    arrivals: u64,
    /// Nobody can signal any more.
    orphaned: bool,
    /// The latest stay during which the sleepers were counted.
    counted_in: Option<Stay>,
}

/// A thread that waits on a condition.
pub(super) struct Sleeper {
    pub(super) turn: Turn,
    monitor: NonNull<RawMonitor>,
    queue: NonNull<ConditionQueue>,
    rank: i64,
    timed: bool,
    arrival: Cell<u64>,
    /// Once it has timed out: the only stay that can still see it.
    lingers_for: Cell<Option<Stay>>,
    in_condition: Link<Self>,
    in_monitor: Link<Self>,
}

struct InCondition;
pub(super) struct InMonitor;

impl Linked<InCondition> for Sleeper {
    fn link(&self) -> &Link<Self> {
        &self.in_condition
    }
}

impl Linked<InMonitor> for Sleeper {
    fn link(&self) -> &Link<Self> {
        &self.in_monitor
    }
}

/// What comes of a sleeper's attempt to time out.
pub(super) enum Expiry {
    Withdrawn,
    /// Ask again shortly.
    Lingering,
    /// Somebody has taken it out of the queue, and owes it a verdict.
    TooLate,
}

impl Sleeper {
    /// # Safety
    ///
    /// `monitor` and `queue` outlive the sleeper.
    pub(super) unsafe fn new(
        turn: Turn,
        monitor: &RawMonitor,
        queue: &ConditionQueue,
        rank: i64,
        timed: bool,
    ) -> Self {
        Self {
            turn,
            monitor: monitor.into(),
            queue: queue.into(),
            rank,
            timed,
            arrival: Cell::new(0),
            lingers_for: Cell::new(None),
            in_condition: Link::new(),
            in_monitor: Link::new(),
        }
    }

    fn monitor(&self) -> &RawMonitor {
        // SAFETY: by the contract of `new`.
        unsafe { self.monitor.as_ref() }
    }

    fn queue(&self) -> &ConditionQueue {
        // SAFETY: by the contract of `new`.
        unsafe { self.queue.as_ref() }
    }

    fn is_visible(&self) -> bool {
        self.lingers_for.get().is_none_or(|stay| self.monitor().stay() == Some(stay))
    }
}

impl Node<Sleeper> {
    fn turn(self) -> Node<Turn> {
        // SAFETY: the turn is part of the sleeper, and is signalled whenever the sleeper is.
        unsafe { Node::new(&self.turn) }
    }

    /// Ends the wait with bad `news`, unless it has ended. The caller holds the sleeper's monitor,
    /// which the sleeper must enter before it can return.
    pub(super) fn dismiss(self, news: u32) {
        let queue = self.queue();
        let mut sleepers = queue.sleepers.lock();
        if self.in_condition.is_linked() {
            queue.remove(&mut sleepers, self);
            drop(self.turn().tell(news));
        }
    }
}

impl ConditionQueue {
    pub(crate) fn new() -> Self {
        Self { occupied: AtomicBool::new(false), sleepers: Lock::new(Sleepers::default()) }
    }

    #[inline]
    pub(crate) fn is_occupied(&self) -> bool {
        self.occupied.load(Relaxed)
    }

    pub(crate) fn count(&self) -> usize {
        let mut sleepers = self.sleepers.lock();
        let Some(first) = sleepers.ring.front() else { return 0 };
        if first.monitor().is_mine() {
            sleepers.counted_in = first.monitor().stay();
        }
        if sleepers.lingering == 0 {
            return sleepers.count;
        }
        sleepers.ring.iter().filter(|sleeper| sleeper.is_visible()).count()
    }

    /// How many waits there have ever been.
    pub(crate) fn arrivals(&self) -> u64 {
        self.sleepers.lock().arrivals
    }

    /// Ends every wait that only a signal could have ended.
    pub(crate) fn orphan(&self) {
        let mut sleepers = self.sleepers.lock();
        sleepers.orphaned = true;
        let mut cursor = sleepers.ring.front();
        while let Some(sleeper) = cursor {
            cursor = sleepers.ring.after(sleeper);
            if !sleeper.timed {
                self.remove(&mut sleepers, sleeper);
                drop(sleeper.turn().tell(ORPHANED));
            }
        }
    }

    pub(super) fn push(&self, sleeper: Node<Sleeper>) -> Result<(), Refusal> {
        let mut sleepers = self.sleepers.lock();
        sleepers.check_monitor(sleeper.monitor())?;
        if sleepers.orphaned && !sleeper.timed {
            return Err(Refusal::ConditionDropped);
        }
        #[cfg(feature = "shuttle")]
        if sleepers.ring.is_empty() {
            // The ring may have forgotten the tasks of an execution that is over.
            (sleepers.count, sleepers.lingering) = (0, 0);
        }
        sleeper.arrival.set(sleepers.arrivals);
        sleepers.arrivals += 1;
        sleepers.count += 1;
        sleepers.ring.insert_by_key(sleeper, |sleeper| sleeper.rank);
        self.occupied.store(true, Relaxed);
        Ok(())
    }

    /// Takes out the first sleeper among the first `arrivals` to arrive.
    pub(super) fn pop(
        &self,
        monitor: &RawMonitor,
        arrivals: u64,
    ) -> Result<Option<Node<Turn>>, Refusal> {
        let mut sleepers = self.sleepers.lock();
        sleepers.check_monitor(monitor)?;
        let first = sleepers.ring.iter().find(|s| s.arrival.get() < arrivals && s.is_visible());
        Ok(first.map(|sleeper| {
            self.remove(&mut sleepers, sleeper);
            sleeper.turn()
        }))
    }

    pub(super) fn expire(&self, sleeper: Node<Sleeper>) -> Expiry {
        let mut sleepers = self.sleepers.lock();
        if !sleeper.in_condition.is_linked() {
            return Expiry::TooLate;
        }
        let stay = sleeper.monitor().stay();
        if stay.is_some() && stay == sleepers.counted_in && sleeper.is_visible() {
            if sleeper.lingers_for.replace(stay).is_none() {
                sleepers.lingering += 1;
            }
            return Expiry::Lingering;
        }
        self.remove(&mut sleepers, sleeper);
        Expiry::Withdrawn
    }

    fn remove(&self, sleepers: &mut Sleepers, sleeper: Node<Sleeper>) {
        sleepers.ring.remove(sleeper);
        sleepers.count -= 1;
        sleepers.lingering -= usize::from(sleeper.lingers_for.get().is_some());
        self.occupied.store(sleepers.count > 0, Relaxed);
    }
}

impl Sleepers {
    /// All sleepers are in one monitor. Passing them any other would let two threads inside it.
    fn check_monitor(&self, monitor: &RawMonitor) -> Result<(), Refusal> {
        match self.ring.front() {
            Some(first) if !ptr::eq(first.monitor(), monitor) => Err(Refusal::ForeignCondition),
            _ => Ok(()),
        }
    }
}
