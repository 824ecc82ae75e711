//! Locks that sleep instead of spinning, through Linux's futex(2).

use std::ffi::c_int;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32};

use super::Exclusion;

/// Sleeps if `word` still holds `expected`. It may return for no reason, so call it in a loop.
fn wait(word: &AtomicU32, expected: u32) {
    futex(word, libc::FUTEX_WAIT, expected);
}

/// Wakes one thread that sleeps on `word`. With no waiter, nothing is remembered.
fn wake(word: &AtomicU32) {
    futex(word, libc::FUTEX_WAKE, 1);
}

fn futex(word: &AtomicU32, operation: c_int, value: u32) {
    let (operation, timeout) =
        (operation | libc::FUTEX_PRIVATE_FLAG, ptr::null::<libc::timespec>());
    // SAFETY: the kernel only reads the word, which outlives the call.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, timeout) };
}

/// Peterson's algorithm, asleep.
///
/// A thread waits on two variables, but the kernel compares only one. So whatever lets it go must
/// change `last`, and wake it: the other thread's arrival, and the other thread's exit too.
#[derive(Default)]
pub(crate) struct SleepingPeterson {
    interested: [AtomicBool; 2],
    last: AtomicU32,
}

impl Exclusion for SleepingPeterson {
    fn critical(&self, me: usize, section: impl FnOnce()) {
        const NOBODY: u32 = 2;
        let my_number = u32::from(me == 1);

        self.interested[me].store(true, SeqCst);
        self.last.store(my_number, SeqCst);
        wake(&self.last);
        while self.interested[1 - me].load(SeqCst) && self.last.load(SeqCst) == my_number {
            wait(&self.last, my_number);
        }
        section();
        self.interested[me].store(false, SeqCst);
        self.last.store(NOBODY, SeqCst);
        wake(&self.last);
    }
}

/// The simplest futex lock: 0 is free and 1 is held.
///
/// It cannot tell whether anybody sleeps, so every exit is a system call. `sync::Mutex` avoids that
/// with a third state, "held, and somebody may be asleep".
#[derive(Default)]
pub(crate) struct AlwaysWake(AtomicU32);

impl Exclusion for AlwaysWake {
    fn critical(&self, _: usize, section: impl FnOnce()) {
        while self.0.compare_exchange(0, 1, Acquire, Relaxed).is_err() {
            wait(&self.0, 1);
        }
        section();
        self.0.store(0, Release);
        wake(&self.0);
    }
}
