//! What a thread that leaves still has to do once it is outside.

use std::mem;

use crate::blocking::backstop;
use crate::blocking::semaphore::Wake;
use crate::blocking::wakers::Wakers;
use crate::sys::thread;

/// The most delegated bodies, or steps of them, that one exit runs.
const BODIES_PER_EXIT: usize = 32;

/// Makes its wake-ups on drop, by when the thread has left and has unlocked the queue (invariant 8).
#[derive(Default)]
pub(in crate::raw) struct Leaver {
    thread: Wake,
    pub(super) tasks: Wakers,
    pub(super) has_set_alarm: bool,
    is_queued: bool,
    bodies: usize,
}

impl Leaver {
    /// For a thread that is about to wait in the monitor that it leaves.
    pub(in crate::raw) fn queued() -> Self {
        let mut leaver = Self::default();
        leaver.is_queued = true;
        leaver
    }

    /// Puts off the system call, and makes the one that was put off before.
    pub(super) fn wake_later(&mut self, wake: Wake) {
        self.thread = wake;
    }

    /// A thread that is unwinding runs none, since they would take its panic for their own.
    pub(super) fn may_run_body(&self) -> bool {
        self.bodies < BODIES_PER_EXIT && !thread::panicking()
    }

    /// Call before running a body. The last one's caller must not sleep through it.
    pub(super) fn start_body(&mut self) {
        self.bodies += 1;
        self.wake_later(Wake::default());
    }
}

impl Drop for Leaver {
    #[inline]
    fn drop(&mut self) {
        drop(mem::take(&mut self.thread));
        if self.has_set_alarm {
            backstop::watch(&mut self.tasks);
        }
        if self.is_queued {
            backstop::wake_elsewhere(&mut self.tasks);
        }
    }
}
