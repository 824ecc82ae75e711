//! Which queued thread goes next.
//!
//! The thread that leaves hands the monitor to the oldest one whose guard holds if that is overdue,
//! and otherwise frees the monitor and tells it to try again. While that one wake-up is in flight,
//! other exits skip the threads, apart from a look at the clock now and then. Another wake-up is
//! sent only by a thread that is blocked itself, so that its core has work, or when a look finds that
//! the first is held up.
//!
//! A delegated body is run for a waiter that is overdue, or by a thread that is blocked itself. If
//! every exit ran them, bodies that acquire something would keep granting it to threads that are
//! asleep: a convoy.

use std::cell::LazyCell;

use super::several::Trial;
use super::{Exit, Leaver};
use crate::blocking::ring::Node;
use crate::raw::queue::{Entry, Panicked, Queue};
use crate::raw::waiter::{Waiter, status};
use crate::raw::word::{OVERTAKES, UNTESTED, URGENT};
use crate::raw::{RawMonitor, Refusal};
use crate::sys;

/// How far an exit looks past a wake-up in flight, for another waiter to help.
const SPARE_HEADS: u32 = 4;

#[derive(Clone, Copy)]
pub(super) enum Finding {
    /// This exit is for the tasks only.
    NotSought,
    /// No guard holds.
    Nobody,
    /// A wake-up is in flight, and no overdue waiter can proceed.
    AlreadyWaking { overdue: bool },
    /// This waiter's guard holds.
    Ready(Node<Entry>),
    /// This waiter's guard holds, and it is due a hand-off.
    Due(Node<Entry>),
}

impl Finding {
    /// The waiter for which the monitor is to be kept, to be handed over or to run its body.
    pub(super) fn successor(
        self,
        exit: Exit,
        leaver: &Leaver,
    ) -> Option<(Node<Entry>, Node<Waiter>)> {
        let (Self::Ready(entry) | Self::Due(entry)) = self else { return None };
        let waiter = entry.thread()?;
        let helps = exit == Exit::Blocked && waiter.body.is_some() && leaver.may_run_body();
        (helps || matches!(self, Self::Due(_))).then_some((entry, waiter))
    }

    /// Wakes the waiter that is ready, if any, and returns `word` with what was found.
    pub(super) fn conclude(self, queue: &mut Queue<'_>, mut word: u32, leaver: &mut Leaver) -> u32 {
        match self {
            Self::NotSought => word,
            Self::Nobody => word & !(UNTESTED | URGENT),
            Self::AlreadyWaking { overdue: false } => word & !URGENT | UNTESTED,
            Self::AlreadyWaking { overdue: true } => word | UNTESTED | URGENT,
            Self::Ready(entry) | Self::Due(entry) => {
                if !queue.is_waking() {
                    queue.set_waking(entry);
                    word &= !OVERTAKES;
                }
                let waiter = entry.thread().expect("the scan passes over tasks");
                leaver.wake_later(waiter.signal(status::RETRY));
                word & !URGENT | UNTESTED
            }
        }
    }
}

/// One pass over the queued threads, by the holder.
pub(super) struct Scan<'a> {
    pub(super) monitor: &'a RawMonitor,
    exit: Exit,
    /// The word that the exit will store.
    pub(super) word: &'a mut u32,
    pub(super) leaver: &'a mut Leaver,
}

impl<'a> Scan<'a> {
    pub(super) fn new(
        monitor: &'a RawMonitor,
        exit: Exit,
        word: &'a mut u32,
        leaver: &'a mut Leaver,
    ) -> Self {
        Self { monitor, exit, word, leaver }
    }

    pub(super) fn find(mut self, queue: &mut Queue<'_>) -> Finding {
        loop {
            match self.try_find(queue) {
                Ok(finding) => return finding,
                Err(Panicked(entry, payload)) => {
                    RawMonitor::refuse(queue, entry, Refusal::Panicked(payload), self.leaver);
                }
            }
        }
    }

    fn try_find(&mut self, queue: &mut Queue<'_>) -> Result<Finding, Panicked> {
        let now = LazyCell::new(sys::micros);
        let fairness = queue.fairness();
        let is_due = |entry: Node<Entry>| fairness.is_due(entry.since(), *now);
        let helps = self.exit == Exit::Blocked || queue.is_held_up(|| *now);
        let mut spares = if helps { SPARE_HEADS } else { 0 };
        let mut overdue = false;
        let mut best: Option<Node<Entry>> = None;
        for head in queue.heads() {
            let Some(waiter) = head.thread() else { continue };
            // The oldest of a keyed class that can proceed may be younger than later heads.
            if best.is_some_and(|best| best.age.get() < head.age.get()) {
                break;
            }
            if queue.is_waking() && is_due(head) {
                overdue = true;
            } else if queue.is_waking() {
                let Some(fewer) = spares.checked_sub(1) else { break };
                spares = fewer;
            }
            if waiter.monitors.len() > 1 {
                match self.try_several(queue, head, || is_due(head)) {
                    Trial::AllHeld => return Ok(Finding::Due(head)),
                    Trial::Settled => continue,
                }
            }
            let ready = head.oldest_ready(self.monitor)?.and_then(|entry| {
                if !queue.is_waking() || is_due(entry) {
                    Some(entry)
                } else {
                    Self::spare(entry).filter(|_| helps)
                }
            });
            best = best.into_iter().chain(ready).min_by_key(|entry| entry.age.get());
        }
        Ok(match best {
            Some(entry) if is_due(entry) => Finding::Due(entry),
            Some(entry) => {
                queue.note_wake(*now);
                Finding::Ready(entry)
            }
            None if queue.is_waking() => Finding::AlreadyWaking { overdue },
            None => Finding::Nobody,
        })
    }

    /// With a wake-up in flight: who else can be helped, given that `ready`'s guard holds.
    fn spare(ready: Node<Entry>) -> Option<Node<Entry>> {
        let can_use_help =
            |waiter: Node<Waiter>| waiter.body.is_some() || waiter.semaphore.status() == 0;
        ready.first_where(|entry| entry.thread().is_some_and(can_use_help))
    }
}
