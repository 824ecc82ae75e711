//! The waker of every waiting task in the process, and the alarms that are set.
//!
//! A task's cells are used under its shard's lock. A shuttle task has no shard, since its execution
//! may end without unwinding it. Its monitor's queue lock, which every caller here holds, is enough.

use std::task::Waker;
use std::{array, mem};

use crate::blocking::lock::{Lock, Locked};
use crate::blocking::ring::{Link, Linked, Node, Ring};
use crate::blocking::wakers::Wakers;
use crate::sys::{self, Cell, shuttle};

const SHARD_COUNT: usize = if cfg!(monitor_loom) { 1 } else { 64 };
/// So many answers between two inspections show an executor that is working through the tasks that
/// the last alarm woke. Another would only put the same crowd in front of the relay again.
const HERD: usize = 1_000;

/// On a cache line of its own.
#[repr(align(64))]
struct Padded(Lock<Shard>);

sys::lazy_static! {
    static ref SHARDS: [Padded; SHARD_COUNT] = array::from_fn(|_| Padded(Lock::new(Shard::default())));
}

#[derive(Default)]
struct Shard {
    tasks: Ring<Task, Listed>,
    alarms: Ring<Task, Alarmed>,
    /// Tasks that an alarm woke, and that have been polled since the last inspection.
    answers: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Alarm {
    Off,
    Set,
    /// One inspection has found it set, and the next will fire it.
    Seen,
    Fired,
}

/// A waiting task, as the backstop knows it.
pub(crate) struct Task {
    shard: Option<&'static Lock<Shard>>,
    monitor: usize,
    /// `None` once the task has been woken.
    waker: Cell<Option<Waker>>,
    /// Whether it may be in a ring of its shard. Unlike the rest, this is under the queue's lock.
    is_known: Cell<bool>,
    woken_by_alarm: Cell<bool>,
    alarm: Cell<Alarm>,
    listed: Link<Self>,
    alarmed: Link<Self>,
}

struct Listed;
struct Alarmed;

impl Linked<Listed> for Task {
    fn link(&self) -> &Link<Self> {
        &self.listed
    }
}

impl Linked<Alarmed> for Task {
    fn link(&self) -> &Link<Self> {
        &self.alarmed
    }
}

impl Task {
    #[inline]
    pub(crate) fn new(monitor: usize) -> Self {
        // Fibonacci hashing, so that the monitors of an array spread over the shards.
        let hash = (monitor as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56;
        let index = (usize::from(hash.to_le_bytes()[0]) * SHARD_COUNT) >> 8;
        Self {
            shard: (!shuttle::is_task()).then(|| &SHARDS[index].0),
            monitor,
            waker: Cell::new(None),
            is_known: Cell::new(false),
            woken_by_alarm: Cell::new(false),
            alarm: Cell::new(Alarm::Off),
            listed: Link::new(),
            alarmed: Link::new(),
        }
    }

    /// The address that the task's monitor had when the task came.
    pub(crate) fn monitor(&self) -> usize {
        self.monitor
    }

    /// Whether the backstop will come to this task's aid.
    pub(crate) fn is_covered(&self) -> bool {
        self.shard.is_some()
    }

    fn lock(&self) -> Option<Locked<'static, Shard>> {
        self.shard.map(Lock::lock)
    }
}

impl Node<Task> {
    /// Call when the task has been polled, and waits on. Returns the waker that it had.
    #[inline]
    pub(crate) fn register(self, waker: Waker) -> Option<Waker> {
        let mut shard = self.lock();
        if let Some(shard) = &mut shard {
            shard.hear_from(self);
            if !self.listed.is_linked() {
                shard.tasks.push_back(self);
            }
        }
        self.is_known.set(true);
        self.waker.replace(Some(waker))
    }

    /// Call when the task waits no longer. Returns the waker that it had.
    #[inline]
    pub(crate) fn deregister(self) -> Option<Waker> {
        if !self.is_known.take() {
            return None;
        }
        let mut shard = self.lock();
        if let Some(shard) = &mut shard {
            shard.hear_from(self);
            if self.listed.is_linked() {
                shard.tasks.remove(self);
            }
        }
        self.waker.take()
    }

    /// Takes the waker, unless the task has been woken already, and then sets its alarm if asked to.
    #[inline]
    pub(crate) fn take_waker(self, set_alarm: bool) -> Option<Waker> {
        let mut shard = self.lock();
        let waker = self.waker.take()?;
        if let Some(shard) = &mut shard {
            shard.tasks.remove(self);
            if set_alarm {
                shard.set_alarm(self);
            }
        }
        self.is_known.set(set_alarm);
        Some(waker)
    }

    /// Sets the alarm of a task that has been woken, unless it has been set before. Returns its state.
    pub(crate) fn set_alarm(self) -> Alarm {
        self.is_known.set(true);
        self.lock().map_or(Alarm::Fired, |mut shard| {
            shard.set_alarm(self);
            self.alarm.get()
        })
    }
}

impl Shard {
    /// Takes note that `task` has been polled or dropped.
    #[inline]
    fn hear_from(&mut self, task: Node<Task>) {
        self.answers += usize::from(task.woken_by_alarm.take());
        task.alarm.set(Alarm::Off);
        if task.alarmed.is_linked() {
            self.alarms.remove(task);
        }
    }

    fn set_alarm(&mut self, task: Node<Task>) {
        if task.alarm.get() == Alarm::Off {
            task.alarm.set(Alarm::Set);
            self.alarms.push_back(task);
        }
    }

    /// Wakes every task of the monitor whose alarm is the oldest.
    fn fire_oldest(&mut self, wakers: &mut Wakers) {
        let Some(stalled) = self.alarms.pop_front() else { return };
        stalled.alarm.set(Alarm::Fired);
        for task in self.tasks.iter().filter(|task| task.monitor == stalled.monitor) {
            if let Some(waker) = task.waker.take() {
                task.woken_by_alarm.set(true);
                wakers.push(waker);
            }
        }
    }
}

fn shards() -> impl Iterator<Item = Locked<'static, Shard>> {
    SHARDS.iter().map(|shard| shard.0.lock())
}

/// Fires the alarms that the last inspection saw too.
pub(crate) fn inspect() {
    let mut wakers = Wakers::default();
    for mut shard in shards() {
        if mem::take(&mut shard.answers) < HERD {
            while shard.alarms.front().is_some_and(|task| task.alarm.get() == Alarm::Seen) {
                shard.fire_oldest(&mut wakers);
            }
        }
        shard.alarms.iter().for_each(|task| task.alarm.set(Alarm::Seen));
    }
}

pub(super) fn fire_all(wakers: &mut Wakers) {
    for mut shard in shards() {
        while !shard.alarms.is_empty() {
            shard.fire_oldest(wakers);
        }
    }
}

pub(super) fn has_alarms() -> bool {
    shards().any(|shard| !shard.alarms.is_empty())
}

pub(super) fn has_tasks() -> bool {
    shards().any(|shard| !shard.tasks.is_empty())
}
