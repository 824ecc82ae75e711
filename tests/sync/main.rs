//! The primitives of `monitor_rt::sync`.

#[path = "../support/mod.rs"]
mod support;

mod condvar;
mod limits;
#[cfg(target_os = "linux")]
mod linux;
mod mutex;
#[cfg(target_os = "linux")]
mod pi_mutex;
mod rwlock;
// Emulators do not pass seccomp filters on, so these run only where the tests run natively.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod seccomp;
mod semaphore;
mod teaching;
mod traits;

use std::thread;
use std::time::Duration;

/// Runs `work(0)` to `work(threads - 1)` at once, and returns the sum of the results.
fn sum_over_threads(threads: u64, work: impl Fn(u64) -> u64 + Sync) -> u64 {
    thread::scope(|scope| {
        let work = &work;
        let workers: Vec<_> = (0..threads).map(|id| scope.spawn(move || work(id))).collect();
        workers.into_iter().map(|worker| worker.join().unwrap()).sum()
    })
}

/// Runs `action` on another thread, and waits for it.
fn elsewhere<T: Send>(action: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| scope.spawn(action).join().unwrap())
}

/// A limit that may pass while a thread spins, yields or sleeps.
fn short_limit(random: &mut fastrand::Rng) -> Duration {
    let scale = random.u32(..12);
    Duration::from_micros(random.u64(..1 << scale))
}

/// Sometimes holds a lock long enough for others to queue, sleep and become overdue.
fn dawdle(random: &mut fastrand::Rng) {
    match random.u32(..200) {
        0 => thread::sleep(Duration::from_micros(1200)),
        1..20 => thread::yield_now(),
        _ => {}
    }
}
