//! Which queued task is woken next.
//!
//! Each exit wakes at most one more, the oldest whose guard holds. It is never handed the monitor,
//! and competes with newcomers when it is polled. If others are ready too, it is trusted to wake the
//! next as it leaves, and the [backstop](crate::blocking::backstop) covers for it (invariant 6).
//!
//! Against starvation, new tasks yield to a woken one that is overdue; see [`Precedence`].

use std::ptr;

use super::Leaver;
use crate::blocking::backstop::Alarm;
use crate::blocking::ring::Node;
use crate::raw::queue::{Entry, Panicked, Precedence, Queue, Task};
use crate::raw::word::{GIVE_WAY, TASKS_UNTESTED};
use crate::raw::{RawMonitor, Refusal};

impl RawMonitor {
    /// This thread holds the monitor, and is about to leave it with `word`.
    pub(super) fn serve_tasks(
        &self,
        queue: &mut Queue<'_>,
        word: u32,
        review: bool,
        leaver: &mut Leaver,
    ) {
        if review {
            review_woken(queue);
        }
        let is_untested = queue.lower(TASKS_UNTESTED) || word & TASKS_UNTESTED != 0;
        if is_untested && queue.has_unwoken_tasks() && self.make_room(queue, leaver) {
            self.wake_next(queue, leaver);
        }
    }

    /// Returns whether another task may be woken. If not, makes sure that an alarm is set.
    fn make_room(&self, queue: &mut Queue<'_>, leaver: &mut Leaver) -> bool {
        if queue.room() > 0 {
            return true;
        }
        let last = queue.woken_tasks().next().expect("there is no room");
        let task = last.task().expect("only tasks stand among the woken");
        task.relays.set(true);
        if !self.has_moved_since(task) && task.record().set_alarm() != Alarm::Fired {
            leaver.has_set_alarm = true;
            queue.throttle();
            return false;
        }
        // They have had their chance. Each will try for itself if it is ever polled.
        queue.woken_tasks().for_each(|stalled| queue.remove(stalled));
        queue.lower(TASKS_UNTESTED);
        true
    }

    /// If so, the task's future has been forgotten, and its alarm would wake none that came later.
    fn has_moved_since(&self, task: &Task) -> bool {
        task.record().monitor() != ptr::from_ref(self).addr()
    }

    fn wake_next(&self, queue: &mut Queue<'_>, leaver: &mut Leaver) {
        // If nothing can be made to depend on one, the next is woken too.
        while let Some(entry) = self.oldest_ready_task(queue, leaver) {
            let task = entry.task().expect("the scan passes over threads");
            let has_twin = entry.has_twin();
            queue.remove(entry);
            if self.has_moved_since(task) {
                continue;
            }
            let relays = queue.has_unwoken_tasks()
                && (has_twin
                    || queue.room() == 1
                    || self.oldest_ready_task(queue, leaver).is_some());
            let Some(waker) = task.record().take_waker(relays) else { continue };
            leaver.tasks.push(waker);
            if task.record().is_covered() {
                leaver.has_set_alarm |= relays;
                task.relays.set(relays);
                if task.has_lost.get() && task.is_due(queue.fairness()) {
                    task.precedence.set(Precedence::Due);
                    queue.raise(GIVE_WAY);
                }
                return queue.insert_woken(entry);
            }
        }
    }

    fn oldest_ready_task(&self, queue: &mut Queue<'_>, leaver: &mut Leaver) -> Option<Node<Entry>> {
        while queue.has_unwoken_tasks() {
            match self.scan_tasks(queue) {
                Ok(ready) => return ready,
                Err(Panicked(entry, payload)) => {
                    Self::refuse(queue, entry, Refusal::Panicked(payload), leaver);
                }
            }
        }
        None
    }

    fn scan_tasks(&self, queue: &Queue<'_>) -> Result<Option<Node<Entry>>, Panicked> {
        let mut best: Option<Node<Entry>> = None;
        for head in queue.heads().filter(|head| head.task().is_some()) {
            let is_best = |entry: &Node<Entry>| best.is_none_or(|best| entry.is_older_than(&best));
            if !is_best(&head) {
                break;
            }
            match head.oldest_ready(self)? {
                Some(ready) if ready == head && best.is_none() => return Ok(Some(head)),
                ready => best = ready.filter(is_best).or(best),
            }
        }
        Ok(best)
    }
}

/// Takes each task that is still waiting to be polled one step towards its precedence, or past it.
fn review_woken(queue: &mut Queue<'_>) {
    for entry in queue.woken_tasks() {
        let task = entry.task().expect("only tasks stand among the woken");
        let precedence = &task.precedence;
        match precedence.get() {
            Precedence::Fresh => precedence.set(Precedence::Noticed),
            Precedence::Noticed if task.is_due(queue.fairness()) => {
                precedence.set(Precedence::BRIEF);
                queue.raise(GIVE_WAY);
            }
            Precedence::Spent => queue.remove(entry),
            _ => {}
        }
    }
}
