//! The race, and its stopwatch.

use std::hint::black_box;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::{Duration, Instant};

use super::Exclusion;

pub(crate) const THREADS: usize = 2;
/// A fixed time, because the locks differ in speed by a factor of a thousand or more.
pub(crate) const LENGTH: Duration = Duration::from_millis(200);

pub(crate) struct Outcome {
    pub(crate) increments: u64,
    pub(crate) counter: u64,
    pub(crate) time: Duration,
    pub(crate) cpu: Option<Duration>,
}

pub(crate) fn race(lock: &impl Exclusion) -> Outcome {
    // `counter += 1` is a load and a store. Here each is atomic but the pair is not, so updates
    // can be lost just as they are in C, yet without the undefined behaviour of a data race.
    let counter = AtomicU64::new(0);
    let increment = || counter.store(black_box(counter.load(Relaxed)) + 1, Relaxed);

    let stop = AtomicBool::new(false);
    let run = |me| {
        let mut increments = 0;
        loop {
            lock.critical(me, increment);
            increments += 1;
            if stop.load(Relaxed) {
                return increments;
            }
        }
    };

    let (began, cpu_before) = (Instant::now(), cpu_time());
    let increments = thread::scope(|scope| {
        let runners: Vec<_> = (0..THREADS).map(|me| scope.spawn(move || run(me))).collect();
        thread::sleep(LENGTH);
        stop.store(true, Relaxed);
        runners.into_iter().map(|runner| runner.join().unwrap()).sum()
    });
    let cpu = cpu_time().zip(cpu_before).map(|(after, before)| after.saturating_sub(before));
    Outcome { increments, counter: counter.into_inner(), time: began.elapsed(), cpu }
}

/// The processor time that all threads of this process have used.
#[cfg(unix)]
fn cpu_time() -> Option<Duration> {
    // SAFETY: a `timespec` is made of integers.
    let mut time: libc::timespec = unsafe { std::mem::zeroed() };
    // SAFETY: `time` is valid for writing.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &raw mut time) };
    Some(Duration::new(time.tv_sec.try_into().ok()?, time.tv_nsec.try_into().ok()?))
}

#[cfg(not(unix))]
fn cpu_time() -> Option<Duration> {
    None
}
