//! Watches or disturbs a thread, through `/proc` and signals.

use std::ffi::c_int;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc;
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;
use std::{fs, mem, ptr};

/// A thread, by the kernel's name for it.
#[derive(Clone, Copy)]
pub(crate) struct Task(libc::pid_t);

impl Task {
    pub(crate) fn current() -> Self {
        // SAFETY: gettid(2) has no arguments and no effects.
        Self(unsafe { libc::gettid() })
    }

    /// Starts `action`, and returns once the thread has gone to sleep or has finished.
    pub(crate) fn spawn_until_asleep<'scope, T: Send + 'scope>(
        scope: &'scope Scope<'scope, '_>,
        action: impl FnOnce() -> T + Send + 'scope,
    ) -> (Self, ScopedJoinHandle<'scope, T>) {
        let (sender, receiver) = mpsc::channel();
        let handle = scope.spawn(move || {
            sender.send(Self::current()).unwrap();
            action()
        });
        let task = receiver.recv().unwrap();
        // A thread also sleeps for a moment inside the allocator, or an emulator.
        let mut asleep = 0;
        while asleep < 5 && !handle.is_finished() {
            thread::sleep(Duration::from_millis(1));
            asleep = if task.stat(3).is_some_and(|state| state == "S") { asleep + 1 } else { 0 };
        }
        (task, handle)
    }

    /// A field of the thread's `stat` file, numbered as in proc(5).
    pub(crate) fn stat(self, field: usize) -> Option<String> {
        let stat = fs::read_to_string(format!("/proc/self/task/{}/stat", self.0)).ok()?;
        stat.rsplit_once(") ")?.1.split(' ').nth(field - 3).map(str::to_owned)
    }

    /// How often the thread has left a CPU, if it is asleep now.
    pub(crate) fn switches_if_asleep(self) -> Option<u64> {
        let status = fs::read_to_string(format!("/proc/self/task/{}/status", self.0)).ok()?;
        let counts = status.lines().filter_map(|line| line.split_once("ctxt_switches:"));
        let switches = counts.map(|(_, count)| count.trim().parse::<u64>().unwrap()).sum();
        status.contains("State:\tS").then_some(switches)
    }

    /// Keeps interrupting the thread's system calls.
    pub(crate) fn interrupt_until(self, done: impl Fn() -> bool) {
        extern "C" fn ignore(_: c_int) {}
        handle(libc::SIGUSR1, ignore);
        while !done() {
            self.send(libc::SIGUSR1);
            thread::sleep(Duration::from_micros(200));
        }
    }

    /// Holds the thread in a signal handler until the result is dropped. One thread at a time.
    pub(crate) fn freeze(self) -> Frozen {
        extern "C" fn hold(_: c_int) {
            FROZEN.store(true, SeqCst);
            while FROZEN.load(SeqCst) {
                thread::sleep(Duration::from_micros(200));
            }
        }
        handle(libc::SIGUSR2, hold);
        self.send(libc::SIGUSR2);
        super::await_state(|| FROZEN.load(SeqCst));
        Frozen
    }

    fn send(self, signal: c_int) {
        let process = std::process::id();
        // SAFETY: the signal goes to a thread of this process, which has a handler for it.
        unsafe { libc::syscall(libc::SYS_tgkill, process, self.0, signal) };
    }
}

static FROZEN: AtomicBool = AtomicBool::new(false);

pub(crate) struct Frozen;

impl Drop for Frozen {
    fn drop(&mut self) {
        FROZEN.store(false, SeqCst);
    }
}

/// Installs `handler` without `SA_RESTART`, so that the signal interrupts system calls.
fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: all zeroes is a `sigaction` with no flags and an empty mask.
    let mut action: libc::sigaction = unsafe { mem::zeroed() };
    action.sa_sigaction = handler as usize;
    // SAFETY: `action` is valid, and the handlers here only use atomics and sleep.
    assert_eq!(unsafe { libc::sigaction(signal, &raw const action, ptr::null_mut()) }, 0);
}
