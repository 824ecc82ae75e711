//! One measurement of one contender, whether its workers are threads or tasks.
//!
//! The workers run freely and publish how many items they have finished. A sample is the difference
//! between two readings taken while all of them run, so it holds neither the start nor the tail
//! where few are left. Its length does not depend on the cost of an item, which spans four orders
//! of magnitude and can change a hundredfold between two runs of the same contender.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::allocations;
use super::machine::CpuClock;

/// How long a workload may go without progress before it counts as hung.
pub(super) const PATIENCE: Duration = Duration::from_secs(30);
/// How often the harness looks whether a workload has got going.
pub(super) const POLL: Duration = Duration::from_millis(1);
/// A window stays open for this many items per worker, within `MAX_STRETCH` times its length.
const ITEMS_PER_WORKER: u64 = 8;
pub(super) const MAX_STRETCH: u32 = 5;
/// Allocations per thread that do not count as the steady state. A condition allocates at its first
/// wait, which no length of warm-up is sure to include. Tasks get no such allowance.
const SET_UP_ALLOCATIONS: u64 = 2;

/// Costs per item, with times in nanoseconds.
pub(crate) struct Sample {
    pub(crate) time: f64,
    pub(crate) cpu: f64,
    pub(crate) allocations: f64,
    /// How long each item took to arrive, in the workloads that record it.
    pub(crate) delays: Vec<Duration>,
}

/// What the harness tells all workers.
#[derive(Default)]
struct Flags {
    warm: AtomicBool,
    stop: AtomicBool,
}

/// What one worker publishes.
#[derive(Default)]
struct Gauge {
    items: AtomicU64,
    clock: OnceLock<CpuClock>,
    exempt: AtomicBool,
    uncharged_nanos: AtomicU64,
}

impl Gauge {
    fn cpu(&self) -> Duration {
        let clock = self.clock.get().filter(|_| !self.exempt.load(Relaxed));
        let uncharged = Duration::from_nanos(self.uncharged_nanos.load(Relaxed));
        clock.map_or(Duration::ZERO, CpuClock::read).saturating_sub(uncharged)
    }
}

/// A thread's or a task's link to the harness.
pub(crate) struct Worker {
    pub(crate) index: usize,
    items: u64,
    gauge: Arc<CachePadded<Gauge>>,
    flags: Arc<CachePadded<Flags>>,
}

impl Worker {
    #[inline]
    pub(crate) fn is_running(&self) -> bool {
        !self.flags.stop.load(Relaxed)
    }

    /// Whether the warm-up is over and the sample is not.
    pub(crate) fn is_measured(&self) -> bool {
        self.flags.warm.load(Relaxed) && self.is_running()
    }

    /// Records that `items` more are finished.
    #[inline]
    pub(crate) fn count(&mut self, items: u64) {
        self.items += items;
        self.publish(self.items);
    }

    /// Records that `total` items are finished, for tasks that share a `Worker` one at a time.
    #[inline]
    pub(crate) fn publish(&self, total: u64) {
        self.gauge.items.store(total, Relaxed);
    }

    #[inline]
    pub(crate) fn items(&self) -> u64 {
        self.items
    }

    /// Sleeps, without charging the contender for the CPU time that this takes.
    pub(crate) fn pause(&self, length: Duration) {
        let clock = self.gauge.clock.get().expect("only a thread can pause");
        let before = clock.read();
        thread::sleep(length);
        let spent = clock.read().saturating_sub(before).as_nanos();
        self.gauge.uncharged_nanos.fetch_add(spent.try_into().unwrap(), Relaxed);
    }

    /// Leaves all this thread's CPU time out of the sample. Call it before the first item.
    pub(crate) fn exempt(&self) {
        self.gauge.exempt.store(true, Relaxed);
    }

    /// Counts the CPU time of the calling thread, which must live until the last reading.
    pub(super) fn charge_this_thread(&self) {
        self.gauge.clock.get_or_init(CpuClock::of_this_thread);
    }
}

/// The harness's view of all the workers of one sample.
#[derive(Default)]
pub(super) struct Meter {
    gauges: Vec<Arc<CachePadded<Gauge>>>,
    flags: Arc<CachePadded<Flags>>,
}

impl Meter {
    pub(super) fn worker(&mut self) -> Worker {
        let (index, gauge) = (self.gauges.len(), Arc::default());
        self.gauges.push(Arc::clone(&gauge));
        Worker { index, items: 0, gauge, flags: self.flags.clone() }
    }

    /// Measures running workers for at least `length` after a warm-up, then tells them to stop.
    pub(super) fn sample(&self, length: Duration, workers: usize) -> Sample {
        let launched = Instant::now();
        while self.items() == 0 {
            assert!(launched.elapsed() < PATIENCE, "the workload hung before its first item");
            thread::sleep(POLL);
        }
        let warm = self.read_after(&self.read(), length / 4, workers as u64 * 2);
        self.flags.warm.store(true, Relaxed);
        let last = self.read_after(&warm, length, workers as u64 * ITEMS_PER_WORKER);
        self.flags.stop.store(true, Relaxed);
        self.between(&warm, &last)
    }

    pub(super) fn items(&self) -> u64 {
        self.gauges.iter().map(|gauge| gauge.items.load(Relaxed)).sum()
    }

    pub(super) fn read(&self) -> Reading {
        // If this thread lost its core in mid-count, the time would not belong to the count.
        let (at, items) = loop {
            let (at, items) = (Instant::now(), self.items());
            if at.elapsed() < Duration::from_micros(200) {
                break (at, items);
            }
        };
        let cpu = self.gauges.iter().map(|gauge| gauge.cpu()).sum();
        Reading { at, items, cpu, allocations: allocations::so_far() }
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

    #[expect(clippy::cast_precision_loss, reason = "the counts are far below 2^52")]
    pub(super) fn between(&self, start: &Reading, end: &Reading) -> Sample {
        let items = (end.items - start.items) as f64;
        let threads = self.gauges.iter().filter(|gauge| gauge.clock.get().is_some()).count();
        let set_up = SET_UP_ALLOCATIONS * threads as u64;
        let allocations = (end.allocations - start.allocations).saturating_sub(set_up);
        Sample {
            time: (end.at - start.at).as_secs_f64() * 1e9 / items,
            cpu: end.cpu.saturating_sub(start.cpu).as_secs_f64() * 1e9 / items,
            allocations: allocations as f64 / items,
            delays: Vec::new(),
        }
    }
}

pub(super) struct Reading {
    at: Instant,
    items: u64,
    cpu: Duration,
    allocations: u64,
}
