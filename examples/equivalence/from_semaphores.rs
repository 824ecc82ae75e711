//! A mutex and a condition variable, from semaphores.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use monitor_rt::sync::Semaphore;

/// A semaphore with one permit.
pub(crate) struct Mutex(Semaphore);

impl Mutex {
    pub(crate) const fn new() -> Self {
        Self(Semaphore::new(1))
    }

    pub(crate) fn lock(&self) {
        self.0.wait();
    }

    pub(crate) fn unlock(&self) {
        self.0.signal();
    }
}

/// Waiters sleep on one semaphore, and a notification gives it a permit.
///
/// That alone is wrong. A permit is for anybody, so a thread that starts waiting later could take
/// it, and leave the rightful waiter asleep. The notifier therefore keeps newcomers out of `door`
/// until the permit has been taken.
pub(crate) struct Condvar {
    door: Mutex,
    /// Used only behind `door`. It is atomic so that sharing it needs no `unsafe`.
    waiters: AtomicUsize,
    wake_up: Semaphore,
    awake: Semaphore,
}

impl Condvar {
    pub(crate) const fn new() -> Self {
        Self {
            door: Mutex::new(),
            waiters: AtomicUsize::new(0),
            wake_up: Semaphore::new(0),
            awake: Semaphore::new(0),
        }
    }

    pub(crate) fn wait(&self, mutex: &Mutex) {
        self.door.lock();
        self.waiters.fetch_add(1, Relaxed);
        self.door.unlock();

        mutex.unlock();
        self.wake_up.wait();
        self.awake.signal();
        mutex.lock();
    }

    pub(crate) fn notify_one(&self) {
        self.door.lock();
        if self.waiters.load(Relaxed) > 0 {
            self.waiters.fetch_sub(1, Relaxed);
            self.wake_up.signal();
            self.awake.wait();
        }
        self.door.unlock();
    }
}
