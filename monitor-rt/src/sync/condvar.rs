//! A signal-and-continue condition variable.
//!
//! A waiter joins the queue before it unlocks the mutex, and a notification chooses among those in
//! the queue. So none is missed, and a later waiter cannot steal one.

use std::fmt;

use super::MutexGuard;
use crate::Limit;
use crate::blocking::deadline::Deadline;
use crate::blocking::lock::Lock;
use crate::blocking::ring::{NoUnwind, Node, Ring};
use crate::blocking::spin::{Kind, SpinWait};
use crate::blocking::waiter::{CHOSEN, Chosen, Waiter};
use crate::sys::atomic::AtomicBool;
use crate::sys::atomic::Ordering::Relaxed;
use crate::sys::{const_fn, shuttle};

/// A queue of threads that wait for the value of a [`Mutex`](super::Mutex) to change.
///
/// The notifier keeps running, and others may lock the mutex before the waiter does. So test the
/// condition in a loop, as [`wait_while`](Self::wait_while) does. A monitor's
/// [`Condition`](crate::Condition) needs no loop.
///
/// Waiters are notified in the order in which they came, and never wake for no reason. Notifying
/// when nobody waits is one load. Waiters need not all use the same mutex.
///
/// ```
/// use monitor_rt::sync::{Condvar, Mutex};
///
/// let (jobs, not_empty) = (Mutex::new(Vec::new()), Condvar::new());
/// std::thread::scope(|scope| {
///     scope.spawn(|| {
///         jobs.lock().push("sweep");
///         not_empty.notify_one();
///     });
///     let mut jobs = jobs.lock();
///     not_empty.wait_while(&mut jobs, |jobs| jobs.is_empty());
///     assert_eq!(jobs.pop(), Some("sweep"));
/// });
/// ```
pub struct Condvar {
    /// Written under the queue's lock. Relaxed order is enough: a notifier is obliged to see only
    /// the waiters that unlocked the user's mutex before it locked that mutex.
    has_waiters: AtomicBool,
    queue: Lock<Ring<Waiter>>,
}

impl Condvar {
    const_fn! {
        /// Makes a condition variable with no waiters.
        ///
        /// ```
        /// # use monitor_rt::sync::Condvar;
        /// static NOT_EMPTY: Condvar = Condvar::new();
        /// ```
        #[must_use]
        pub fn new() -> Self {
            Self { has_waiters: AtomicBool::new(false), queue: Lock::new(Ring::new()) }
        }
    }

    /// Unlocks the mutex, waits to be notified, and locks it again.
    ///
    /// ```
    /// # use monitor_rt::sync::{Condvar, Mutex};
    /// # static DONE: Mutex<bool> = Mutex::new(false);
    /// # static CHANGED: Condvar = Condvar::new();
    /// # std::thread::spawn(|| { *DONE.lock() = true; CHANGED.notify_one(); });
    /// let mut done = DONE.lock();
    /// while !*done {
    ///     CHANGED.wait(&mut done);
    /// }
    /// ```
    pub fn wait<T: ?Sized>(&self, guard: &mut MutexGuard<'_, T>) {
        self.wait_until(guard, Deadline::NEVER);
    }

    /// Waits for as long as `condition` holds. It is tested first, and after each notification.
    ///
    /// ```
    /// # use monitor_rt::sync::{Condvar, Mutex};
    /// # static RUNNING: Mutex<u32> = Mutex::new(1);
    /// # static FINISHED: Condvar = Condvar::new();
    /// # std::thread::spawn(|| { *RUNNING.lock() -= 1; FINISHED.notify_one(); });
    /// let mut running = RUNNING.lock();
    /// FINISHED.wait_while(&mut running, |running| *running > 0);
    /// assert_eq!(*running, 0);
    /// ```
    pub fn wait_while<T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        mut condition: impl FnMut(&mut T) -> bool,
    ) {
        while condition(guard) {
            self.wait(guard);
        }
    }

    /// Like [`wait`](Self::wait), but returns `false` if `limit` passes first. A wait that returns
    /// `false` has consumed no notification. Either way the mutex is locked again.
    ///
    /// ```
    /// # use monitor_rt::sync::{Condvar, Mutex};
    /// # use std::time::Duration;
    /// let (mutex, never) = (Mutex::new(()), Condvar::new());
    /// assert!(!never.wait_timeout(&mut mutex.lock(), Duration::from_millis(1)));
    /// ```
    pub fn wait_timeout<T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        limit: impl Limit,
    ) -> bool {
        self.wait_until(guard, Deadline::after(limit))
    }

    /// Like [`wait_while`](Self::wait_while), but returns `false` if `condition` still holds when
    /// `limit` has passed. The limit covers the whole call.
    ///
    /// ```
    /// # use monitor_rt::sync::{Condvar, Mutex};
    /// # use std::time::Duration;
    /// let (stock, delivered) = (Mutex::new(3), Condvar::new());
    /// let limit = Duration::from_millis(1);
    /// assert!(delivered.wait_while_timeout(&mut stock.lock(), limit, |stock| *stock < 2));
    /// assert!(!delivered.wait_while_timeout(&mut stock.lock(), limit, |stock| *stock < 5));
    /// ```
    #[must_use = "the condition still holds if this is false"]
    pub fn wait_while_timeout<T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        limit: impl Limit,
        mut condition: impl FnMut(&mut T) -> bool,
    ) -> bool {
        let deadline = Deadline::after(limit);
        while condition(guard) {
            if deadline.has_passed() || !self.wait_until(guard, deadline) {
                return !condition(guard);
            }
        }
        true
    }

    /// Wakes the thread that has waited longest, if there is one. The mutex need not be held.
    ///
    /// ```
    /// # use monitor_rt::sync::{Condvar, Mutex};
    /// # let (jobs, not_empty) = (Mutex::new(Vec::new()), Condvar::new());
    /// jobs.lock().push("sweep");
    /// not_empty.notify_one();
    /// ```
    #[inline]
    pub fn notify_one(&self) {
        shuttle::switch();
        if self.has_waiters.load(Relaxed) {
            self.notify(1);
        }
    }

    /// Wakes every thread that is waiting now. The mutex need not be held.
    ///
    /// ```
    /// # use monitor_rt::sync::{Condvar, Mutex};
    /// # let (closed, changed) = (Mutex::new(false), Condvar::new());
    /// *closed.lock() = true;
    /// changed.notify_all();
    /// ```
    #[inline]
    pub fn notify_all(&self) {
        shuttle::switch();
        if self.has_waiters.load(Relaxed) {
            self.notify(usize::MAX);
        }
    }

    #[cold]
    fn notify(&self, count: usize) {
        drop(self.change_queue(|queue| Chosen::from_front(queue, count)));
    }

    fn wait_until<T: ?Sized>(&self, guard: &mut MutexGuard<'_, T>, deadline: Deadline) -> bool {
        shuttle::switch();
        let waiter = Waiter::new(());
        let linked = NoUnwind;
        // SAFETY: `await_notification` returns only when the record has withdrawn or was signalled.
        let node = unsafe { Node::new(&waiter) };
        self.change_queue(|queue| queue.push_back(node));
        let sleep = || self.await_notification(node, deadline);
        // SAFETY: `linked` aborts on unwinding.
        let notified = unsafe { MutexGuard::unlocked(guard, sleep) };
        linked.finish();
        notified
    }

    fn await_notification(&self, waiter: Node<Waiter>, deadline: Deadline) -> bool {
        if waiter
            .semaphore
            .wait(CHOSEN, &mut SpinWait::new(Kind::Change, deadline).for_a_signal())
            .is_none()
        {
            if self.change_queue(|queue| Waiter::withdraw(waiter, queue)) {
                return false;
            }
            waiter.await_signal();
        }
        true
    }

    fn change_queue<R>(&self, change: impl FnOnce(&mut Ring<Waiter>) -> R) -> R {
        let mut queue = self.queue.lock();
        let result = change(&mut queue);
        self.has_waiters.store(!queue.is_empty(), Relaxed);
        result
    }
}

impl Default for Condvar {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condvar").finish_non_exhaustive()
    }
}

// The queue is never left half changed, and there is no value whose invariants a panic could break.
impl std::panic::UnwindSafe for Condvar {}
impl std::panic::RefUnwindSafe for Condvar {}
