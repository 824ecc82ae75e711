//! The threads and tasks that wait for entry or for a guard.
//!
//! The queue is a ring of *heads*, with the threads oldest first and the tasks too. The other waiters
//! of a head's class stand behind it, so a thousand waiters on one guard cost one or two tests. Tasks
//! that have been woken leave their classes, and stand at the front until they are polled.

mod class;
mod entry;

pub(super) use self::class::Panicked;
pub(super) use self::entry::{Entry, Owner, Precedence, Task};
use super::word::{
    CHANGED, GIVE_WAY, TASKS, TASKS_UNTESTED, TASKS_WAKEABLE, THREADS, UNTESTED, URGENT, WAKING,
};
use crate::blocking::fairness::Fairness;
use crate::blocking::lock::Locked;
use crate::blocking::ring::{Node, Ring};
use crate::blocking::tree::Age;
use crate::sys;

/// The most tasks that have been woken and not yet polled. One would leave the executor's other
/// threads idle, and with no limit every exit would add one to a herd.
const MOST_WOKEN_TASKS: u8 = 2;
/// A thread that takes this long to wake is probably waiting for a busy core.
const HELD_UP_MICROS: u64 = 100;

pub(super) type Heads = Ring<Entry, entry::Head>;

#[derive(Clone, Copy)]
struct Summary {
    fairness: Fairness,
    arrivals: u64,
    threads: u32,
    /// Those that have not been woken.
    tasks: u32,
    woken_tasks: u8,
    thread_is_waking: bool,
    /// When a thread was last told to try again.
    woken_at: u64,
    /// No more tasks can be woken, and an alarm is set, so exits need not look at them.
    is_throttled: bool,
}

impl Summary {
    const EMPTY: Self = Self {
        fairness: Fairness::FRESH,
        arrivals: 0,
        threads: 0,
        tasks: 0,
        woken_tasks: 0,
        thread_is_waking: false,
        woken_at: 0,
        is_throttled: false,
    };
}

/// The queue, locked.
pub(super) struct Queue<'a> {
    heads: Locked<'a, Heads>,
    summary: Summary,
    /// Flags that the word is to be given.
    raised: u32,
}

impl Drop for Queue<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(first) = self.heads.front() {
            first.summary.set(self.summary);
        }
    }
}

impl<'a> Queue<'a> {
    #[inline]
    pub(super) fn new(heads: Locked<'a, Heads>) -> Self {
        let summary = heads.front().map_or(Summary::EMPTY, |first| first.summary.get());
        Self { heads, summary, raised: 0 }
    }

    /// `word`, with its flags true to the queue.
    #[inline]
    pub(super) fn describe(&self, word: u32) -> u32 {
        let Summary { threads, tasks, woken_tasks, thread_is_waking, is_throttled, .. } =
            self.summary;
        let mut word = word & !(THREADS | WAKING | TASKS | TASKS_WAKEABLE) | self.raised;
        if threads == 0 {
            word &= !(UNTESTED | URGENT | CHANGED);
        } else {
            word |= if thread_is_waking { THREADS | WAKING } else { THREADS };
        }
        if tasks == 0 {
            word &= !TASKS_UNTESTED;
        } else {
            word |= if is_throttled { TASKS } else { TASKS | TASKS_WAKEABLE };
        }
        if woken_tasks == 0 { word & !GIVE_WAY } else { word | TASKS }
    }

    pub(super) fn raise(&mut self, flags: u32) {
        self.raised |= flags;
    }

    /// Returns whether `flag` had been raised since the queue was locked.
    pub(super) fn lower(&mut self, flag: u32) -> bool {
        let was_raised = self.raised & flag != 0;
        self.raised &= !flag;
        was_raised
    }

    pub(super) fn fairness(&self) -> Fairness {
        self.summary.fairness
    }

    /// Charges for a waiter's precedence, which began at `since` and ends now.
    pub(super) fn charge(&mut self, since: u64) {
        self.summary.fairness = self.summary.fairness.charged(since, sys::micros());
    }

    pub(super) fn first(&self) -> Option<Node<Entry>> {
        self.heads.front()
    }

    /// The heads of the classes. The queue must not change meanwhile.
    #[inline]
    pub(super) fn heads(&self) -> impl Iterator<Item = Node<Entry>> {
        self.heads.iter().skip(self.summary.woken_tasks.into())
    }

    /// The one woken last comes first.
    pub(super) fn woken_tasks(&self) -> impl Iterator<Item = Node<Entry>> + use<> {
        let (mut next, count) = (self.heads.front(), self.summary.woken_tasks);
        // The caller may remove the one that it has been given.
        (0..count).map_while(move |_| next.inspect(|entry| next = Some(entry.among_heads.after())))
    }

    pub(super) fn has_unwoken_tasks(&self) -> bool {
        self.summary.tasks > 0
    }

    /// How many more tasks may be woken.
    pub(super) fn room(&self) -> u8 {
        MOST_WOKEN_TASKS - self.summary.woken_tasks
    }

    /// Spares exits from looking at the tasks, until one of them is polled or dropped.
    pub(super) fn throttle(&mut self) {
        self.summary.is_throttled = true;
    }

    /// Call whenever a task is polled in vain.
    pub(super) fn unthrottle(&mut self) {
        self.summary.is_throttled = false;
    }

    pub(super) fn is_waking(&self) -> bool {
        self.summary.thread_is_waking
    }

    /// Call whenever a thread is told to try again.
    pub(super) fn note_wake(&mut self, now: u64) {
        self.summary.woken_at = now;
    }

    /// Whether a wake-up is in flight, and the latest is taking too long.
    pub(super) fn is_held_up(&self, now: impl FnOnce() -> u64) -> bool {
        self.is_waking() && now() >= self.summary.woken_at + HELD_UP_MICROS
    }

    /// Makes a queued thread the one that `WAKING` stands for.
    pub(super) fn set_waking(&mut self, entry: Node<Entry>) {
        entry.woken.set(true);
        self.summary.thread_is_waking = true;
    }

    /// Puts a task that has been taken out of its class among the wake-ups in flight.
    pub(super) fn insert_woken(&mut self, entry: Node<Entry>) {
        entry.woken.set(true);
        self.summary.woken_tasks += 1;
        self.heads.push_front(entry);
    }

    pub(super) fn insert(&mut self, entry: Node<Entry>) {
        self.summary.arrivals += 1;
        let (since, serial) = (entry.since(), self.summary.arrivals);
        // A task's age matters only among tasks, so it is by the count of arrivals and not the clock.
        // The count restarts in an empty queue, so a few may get ahead of a task that was outside it.
        let since = if entry.task().is_some() { since.min(serial) } else { since };
        entry.age.set(Age { since, serial });
        *self.count_of(entry) += 1;
        match self.head_of_class(entry) {
            Some(head) if head.age.get() < entry.age.get() => head.add_follower(entry),
            Some(younger) => {
                self.heads.remove(younger);
                younger.pass_followers_to(entry);
                entry.add_follower(younger);
                self.insert_head(entry);
            }
            None => self.insert_head(entry),
        }
    }

    pub(super) fn remove(&mut self, entry: Node<Entry>) {
        match (entry.woken.take(), entry.task()) {
            (true, Some(task)) => return self.remove_woken(entry, task),
            (true, None) => self.summary.thread_is_waking = false,
            (false, _) => {}
        }
        *self.count_of(entry) -= 1;
        if !entry.among_heads.is_linked() {
            return self
                .head_of_class(entry)
                .expect("a follower has a head")
                .remove_follower(entry);
        }
        self.heads.remove(entry);
        if let Some(successor) = entry.oldest_follower() {
            entry.remove_follower(successor);
            entry.pass_followers_to(successor);
            self.insert_head(successor);
        }
    }

    /// Invariant 6: if other tasks depended on this one, they now depend on the next exit.
    fn remove_woken(&mut self, entry: Node<Entry>, task: &Task) {
        if task.relays.take() || self.room() == 0 {
            self.raise(TASKS_UNTESTED);
        }
        if let Precedence::Since(since) = task.precedence.replace(Precedence::Fresh) {
            self.charge(since);
        }
        self.heads.remove(entry);
        self.summary.woken_tasks -= 1;
        self.unthrottle();
    }

    fn insert_head(&mut self, head: Node<Entry>) {
        self.heads.insert_by_key(head, |head| (!head.is_woken_task()).then(|| head.age.get()));
    }

    fn count_of(&mut self, entry: Node<Entry>) -> &mut u32 {
        if entry.task().is_some() { &mut self.summary.tasks } else { &mut self.summary.threads }
    }

    fn head_of_class(&self, entry: Node<Entry>) -> Option<Node<Entry>> {
        entry.guard.class.as_ref()?;
        self.heads().find(|head| head.is_classmate_of(&entry))
    }
}
