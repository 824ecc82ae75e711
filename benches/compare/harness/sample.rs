//! One measurement of one contender.
//!
//! The workers run freely and publish how many items they have finished. A sample is the difference
//! between two readings taken while all of them run, so it holds neither the start nor the tail
//! where few threads are left. Its length does not depend on the cost of an item, which spans four
//! orders of magnitude and can change a hundredfold between two runs of the same contender.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{OnceLock, RwLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::allocations;
use super::machine::CpuClock;

/// How long a workload may go without progress before it counts as hung.
const PATIENCE: Duration = Duration::from_secs(30);
/// Many threads take longer to settle, so a window grows with them, to double at this many.
const DOUBLING_THREADS: u32 = 128;
/// A window stays open for this many items per thread, within `MAX_STRETCH` times its length.
const ITEMS_PER_THREAD: u64 = 8;
const MAX_STRETCH: u32 = 5;
/// Allocations per thread that do not count as the steady state. A condition allocates at its first
/// wait, which no length of warm-up is sure to include.
const SET_UP_ALLOCATIONS: u64 = 2;

/// The part of a run that is measured.
#[derive(Clone, Copy)]
pub(crate) enum Window {
    /// At least this long, after a warm-up. Then the workers are told to stop.
    Steady(Duration),
    /// From the release of the workers until they have all returned by themselves.
    Whole,
}

/// Costs per item, with times in nanoseconds.
pub(crate) struct Sample {
    pub(crate) time: f64,
    pub(crate) cpu: f64,
    pub(crate) allocations: f64,
}

/// What one worker publishes.
#[derive(Default)]
struct Gauge {
    items: AtomicU64,
    clock: OnceLock<CpuClock>,
    uncharged_nanos: AtomicU64,
}

/// A workload thread's link to the harness.
pub(crate) struct Worker<'a> {
    pub(crate) index: usize,
    items: u64,
    gauge: &'a Gauge,
    stop: &'a AtomicBool,
}

impl Worker<'_> {
    #[inline]
    pub(crate) fn is_running(&self) -> bool {
        !self.stop.load(Relaxed)
    }

    /// Records that `items` more are finished.
    #[inline]
    pub(crate) fn count(&mut self, items: u64) {
        self.items += items;
        self.gauge.items.store(self.items, Relaxed);
    }

    #[inline]
    pub(crate) fn items(&self) -> u64 {
        self.items
    }

    /// Sleeps, without charging the contender for the CPU time that this takes.
    pub(crate) fn pause(&self, length: Duration) {
        let clock = self.gauge.clock.get().expect("set before the workload starts");
        let before = clock.read();
        thread::sleep(length);
        let spent = clock.read().saturating_sub(before).as_nanos();
        self.gauge.uncharged_nanos.fetch_add(spent.try_into().unwrap(), Relaxed);
    }
}

/// Runs `work` on `threads` threads, and returns the sample and what each thread returned.
pub(crate) fn sample<T: Send>(
    window: Window,
    threads: usize,
    work: impl Fn(&mut Worker) -> T + Sync,
) -> (Sample, Vec<T>) {
    let gauges = &Gauges((0..threads).map(|_| CachePadded::default()).collect());
    let stop = &CachePadded::new(AtomicBool::new(false));
    // Gates, shut while this thread holds them. The second keeps the workers' clocks readable.
    let (start, end) = (&RwLock::new(()), &RwLock::new(()));
    let (arrive, arrivals) = mpsc::sync_channel(threads);
    let await_workers = || {
        for _ in 0..threads {
            let mut items = gauges.items();
            while arrivals.recv_timeout(PATIENCE).is_err() {
                let earlier = std::mem::replace(&mut items, gauges.items());
                assert!(items > earlier, "the workload hung");
            }
        }
    };

    thread::scope(|s| {
        let (start_shut, end_shut) = (start.write(), end.write());
        let (work, arrive) = (&work, &arrive);
        let spawn = |(index, gauge): (usize, _)| {
            s.spawn(move || {
                let mut worker = Worker { index, items: 0, gauge, stop };
                worker.gauge.clock.get_or_init(CpuClock::of_this_thread);
                arrive.send(()).unwrap();
                drop(start.read());
                let result = work(&mut worker);
                arrive.send(()).unwrap();
                drop(end.read());
                result
            })
        };
        let workers: Vec<_> =
            gauges.0.iter().map(|gauge| &**gauge).enumerate().map(spawn).collect();
        await_workers();

        let released = gauges.read();
        drop(start_shut);
        let sample = match window {
            Window::Steady(length) => {
                let length = length + length * u32::try_from(threads).unwrap() / DOUBLING_THREADS;
                let warm = gauges.read_after(&released, length / 4, threads as u64 * 2);
                let last = gauges.read_after(&warm, length, threads as u64 * ITEMS_PER_THREAD);
                stop.store(true, Relaxed);
                await_workers();
                last.since(&warm, threads)
            }
            Window::Whole => {
                await_workers();
                gauges.read().since(&released, threads)
            }
        };
        drop(end_shut);
        (sample, workers.into_iter().map(|worker| worker.join().unwrap()).collect())
    })
}

struct Gauges(Vec<CachePadded<Gauge>>);

impl Gauges {
    fn items(&self) -> u64 {
        self.0.iter().map(|gauge| gauge.items.load(Relaxed)).sum()
    }

    fn read(&self) -> Reading {
        // If this thread lost its core in mid-count, the time would not belong to the count.
        let (at, items) = loop {
            let (at, items) = (Instant::now(), self.items());
            if at.elapsed() < Duration::from_micros(200) {
                break (at, items);
            }
        };
        let cpu = |gauge: &CachePadded<Gauge>| {
            let uncharged = Duration::from_nanos(gauge.uncharged_nanos.load(Relaxed));
            gauge.clock.get().map_or(Duration::ZERO, CpuClock::read).saturating_sub(uncharged)
        };
        Reading { at, items, cpu: self.0.iter().map(cpu).sum(), allocations: allocations::so_far() }
    }

    /// Reads once `length` has passed and, if that takes only a few times longer, `items` are done.
    fn read_after(&self, start: &Reading, length: Duration, items: u64) -> Reading {
        thread::sleep(length);
        loop {
            let (done, elapsed) = (self.items() - start.items, start.at.elapsed());
            if done >= items || (done > 0 && elapsed >= length * MAX_STRETCH) {
                return self.read();
            }
            assert!(done > 0 || elapsed < PATIENCE, "the workload hung");
            thread::sleep(length / 4);
        }
    }
}

struct Reading {
    at: Instant,
    items: u64,
    cpu: Duration,
    allocations: u64,
}

impl Reading {
    #[expect(clippy::cast_precision_loss, reason = "the counts are far below 2^52")]
    fn since(&self, start: &Self, threads: usize) -> Sample {
        let items = (self.items - start.items) as f64;
        let set_up = SET_UP_ALLOCATIONS * threads as u64;
        Sample {
            time: (self.at - start.at).as_secs_f64() * 1e9 / items,
            cpu: self.cpu.saturating_sub(start.cpu).as_secs_f64() * 1e9 / items,
            allocations: (self.allocations - start.allocations).saturating_sub(set_up) as f64
                / items,
        }
    }
}
