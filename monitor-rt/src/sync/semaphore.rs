//! Dijkstra's counting semaphore: a [`Gate`] whose state is the count.

use std::fmt;

use super::gate::{self, Gate};
use crate::Limit;
use crate::blocking::deadline::Deadline;
use crate::sys::{const_fn, shuttle};

/// A count of permits: [`wait`](Self::wait) takes one and [`signal`](Self::signal) adds one.
///
/// Any thread may signal, whether or not it waited. What it did before the signal is visible to the
/// thread that takes the permit.
///
/// Waiting is bounded. Waiters queue in order, and running threads may overtake the first of them
/// for about a millisecond. After that a signal hands it the permit.
///
/// ```
/// use monitor_rt::sync::Semaphore;
///
/// let finished = Semaphore::new(0);
/// std::thread::scope(|scope| {
///     scope.spawn(|| finished.signal());
///     finished.wait();
/// });
/// ```
pub struct Semaphore {
    gate: Gate,
}

#[inline]
fn take(permits: u32) -> Option<u32> {
    permits.checked_sub(1)
}

#[inline]
fn give(permits: u32) -> Option<u32> {
    (permits < gate::STATE).then_some(permits + 1)
}

impl Semaphore {
    /// The most permits that a semaphore can hold, 2<sup>30</sup> − 1.
    ///
    /// ```
    /// # use monitor_rt::sync::Semaphore;
    /// assert_eq!(Semaphore::new(Semaphore::MAX).value(), Semaphore::MAX);
    /// ```
    pub const MAX: usize = gate::STATE as usize;

    const_fn! {
        /// Makes a semaphore that holds `permits`.
        ///
        /// ```
        /// # use monitor_rt::sync::Semaphore;
        /// static CONNECTIONS: Semaphore = Semaphore::new(8);
        /// ```
        ///
        /// # Panics
        ///
        /// If `permits` is above [`MAX`](Self::MAX).
        #[must_use]
        #[track_caller]
        #[expect(clippy::cast_possible_truncation, reason = "`MAX` fits")]
        pub fn new(permits: usize) -> Self {
            assert!(permits <= Self::MAX, "semaphore overflow: more than `Semaphore::MAX` permits");
            Self { gate: Gate::new(permits as u32) }
        }
    }

    /// Waits for a permit and takes it. This is Dijkstra's P.
    ///
    /// ```
    /// let seats = monitor_rt::sync::Semaphore::new(2);
    /// seats.wait();
    /// assert_eq!(seats.value(), 1);
    /// ```
    #[inline]
    pub fn wait(&self) {
        if !self.try_wait() {
            self.gate.enter_contended(take, Deadline::NEVER);
        }
    }

    /// Takes a permit if there is one now.
    ///
    /// ```
    /// let seats = monitor_rt::sync::Semaphore::new(1);
    /// assert!(seats.try_wait());
    /// assert!(!seats.try_wait());
    /// ```
    #[inline]
    #[must_use = "no permit was taken if this is false"]
    pub fn try_wait(&self) -> bool {
        shuttle::switch();
        self.gate.try_enter(take)
    }

    /// Takes a permit, or returns `false` if `limit` passes first.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let seats = monitor_rt::sync::Semaphore::new(0);
    /// assert!(!seats.wait_timeout(Duration::from_millis(1)));
    /// ```
    #[must_use = "no permit was taken if this is false"]
    pub fn wait_timeout(&self, limit: impl Limit) -> bool {
        self.try_wait() || self.gate.enter_contended(take, Deadline::after(limit))
    }

    /// Adds a permit. This is Dijkstra's V.
    ///
    /// ```
    /// let items = monitor_rt::sync::Semaphore::new(0);
    /// items.signal();
    /// assert_eq!(items.value(), 1);
    /// ```
    ///
    /// # Panics
    ///
    /// If the semaphore already holds [`MAX`](Self::MAX) permits. It is left as it was.
    #[inline]
    #[track_caller]
    pub fn signal(&self) {
        shuttle::switch();
        assert!(self.gate.leave(give), "semaphore overflow: more than `Semaphore::MAX` permits");
    }

    /// How many permits there were a moment ago. Waiters do not make it negative.
    ///
    /// ```
    /// assert_eq!(monitor_rt::sync::Semaphore::new(3).value(), 3);
    /// ```
    #[must_use]
    pub fn value(&self) -> usize {
        self.gate.state() as usize
    }

    /// Like [`wait`](Self::wait), but the permit goes back when the result is dropped.
    ///
    /// ```
    /// let seats = monitor_rt::sync::Semaphore::new(2);
    /// let seat = seats.acquire();
    /// assert_eq!(seats.value(), 1);
    /// drop(seat);
    /// assert_eq!(seats.value(), 2);
    /// ```
    #[inline]
    pub fn acquire(&self) -> SemaphorePermit<'_> {
        self.wait();
        SemaphorePermit { semaphore: self }
    }

    /// Like [`try_wait`](Self::try_wait), but the permit goes back when the result is dropped.
    ///
    /// ```
    /// let seats = monitor_rt::sync::Semaphore::new(1);
    /// let seat = seats.try_acquire();
    /// assert!(seat.is_some() && seats.try_acquire().is_none());
    /// ```
    #[inline]
    #[must_use = "the permit goes back at once if it is not kept"]
    pub fn try_acquire(&self) -> Option<SemaphorePermit<'_>> {
        self.try_wait().then(|| SemaphorePermit { semaphore: self })
    }

    /// Like [`wait_timeout`](Self::wait_timeout), but the permit goes back when the result is
    /// dropped.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let seats = monitor_rt::sync::Semaphore::new(0);
    /// assert!(seats.acquire_timeout(Duration::from_millis(1)).is_none());
    /// ```
    #[must_use = "the permit goes back at once if it is not kept"]
    pub fn acquire_timeout(&self, limit: impl Limit) -> Option<SemaphorePermit<'_>> {
        self.wait_timeout(limit).then(|| SemaphorePermit { semaphore: self })
    }
}

impl fmt::Debug for Semaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Semaphore").field("value", &self.value()).finish()
    }
}

// The gate is never left half changed, and there is no value whose invariants a panic could break.
impl std::panic::UnwindSafe for Semaphore {}
impl std::panic::RefUnwindSafe for Semaphore {}

/// One permit of a [`Semaphore`], which it signals on drop. It may move to another thread.
///
/// ```
/// use monitor_rt::sync::{Semaphore, SemaphorePermit};
///
/// static WORKERS: Semaphore = Semaphore::new(4);
///
/// let permit: SemaphorePermit<'static> = WORKERS.acquire();
/// std::thread::spawn(move || drop(permit)).join().unwrap();
/// assert_eq!(WORKERS.value(), 4);
/// ```
#[derive(Debug)]
#[must_use = "the permit goes back at once if it is not kept"]
#[clippy::has_significant_drop]
pub struct SemaphorePermit<'a> {
    semaphore: &'a Semaphore,
}

impl Drop for SemaphorePermit<'_> {
    #[inline]
    fn drop(&mut self) {
        self.semaphore.signal();
    }
}
