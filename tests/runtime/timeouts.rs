//! Time limits.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

use monitor_rt::{Condition, Limit, Shared, monitor, region};

use crate::probe::Probe;
use crate::support::{await_state, watchdog};

const SHORT: Duration = Duration::from_millis(20);

#[monitor]
#[derive(Default)]
pub(crate) struct Bell {
    rung: bool,
    bell: Condition,
}

#[monitor]
impl Bell {
    fn listen(&mut self, limit: impl Limit) -> bool {
        self.bell.wait_timeout(limit)
    }

    fn await_rung(&mut self, limit: impl Limit) -> bool {
        wait_until!(self.rung, within limit)
    }

    /// Returns whether anybody was counted, `pause` before the signal.
    fn ring(&mut self, pause: Duration) -> bool {
        let heard = self.bell.waiters() > 0;
        if !pause.is_zero() {
            thread::sleep(pause);
        }
        self.rung = true;
        self.bell.signal();
        heard
    }

    fn listeners(&self) -> usize {
        self.bell.waiters()
    }
}

/// Calls `check` with each kind of timed wait, none of which can succeed until its `release`.
pub(crate) fn each_timed_wait(
    limit: impl Limit,
    check: impl Fn(&(dyn Fn() -> bool + Sync), &dyn Fn()),
) {
    let bell = Bell::default();
    check(&|| bell.await_rung(limit), &|| _ = bell.ring(Duration::ZERO));
    check(&|| bell.listen(limit), &|| _ = bell.ring(Duration::ZERO));
    let (a, b) = (Shared::new(false), Shared::new(false));
    check(
        &|| region!(a when *a within limit do { true } else { false }),
        &|| region!(a do *a = true),
    );
    check(&|| region!(a, b when *a && *b within limit do { true } else { false }), &|| {
        region!(b do *b = true);
    });
    let c = Shared::new(false);
    check(&|| region!(a, c do wait_until!(*c, within limit)), &|| region!(c do *c = true));
}

#[test]
fn a_limit_that_has_passed_gives_up() {
    watchdog(|| {
        each_timed_wait(Duration::ZERO, |wait, _| assert!(!wait()));
        each_timed_wait(Instant::now(), |wait, _| assert!(!wait()));
        let ready = Shared::new(true);
        assert!(region!(ready when *ready within Duration::ZERO do { true } else { false }));
    });
}

#[test]
fn no_wait_gives_up_early() {
    watchdog(|| {
        each_timed_wait(SHORT, |wait, _| {
            let start = Instant::now();
            assert!(!wait());
            assert!(start.elapsed() >= SHORT);
        });
    });
}

#[test]
fn the_largest_limits_mean_no_limit() {
    watchdog(|| {
        for limit in [Duration::MAX, Duration::from_secs(u64::MAX / 4)] {
            each_timed_wait(limit, |wait, release| {
                thread::scope(|s| {
                    let waiter = s.spawn(wait);
                    thread::sleep(SHORT);
                    await_state(|| {
                        release();
                        waiter.is_finished()
                    });
                    assert!(waiter.join().unwrap());
                });
            });
        }
    });
}

#[test]
fn a_region_gives_up_while_another_thread_stays_inside() {
    watchdog(|| {
        let (n, other) = (&Shared::new(0), &Shared::new(0));
        thread::scope(|s| {
            let earlier =
                s.spawn(|| region!(n when *n > 0 within SHORT do { true } else { false }));
            thread::sleep(SHORT / 4);
            region!(n as _held do {
                let later = s.spawn(|| region!(n when true within SHORT do { true } else { false }));
                let both = s.spawn(|| region!(n, other when true within SHORT do { true } else { false }));
                assert_eq!([earlier, later, both].map(|waiter| waiter.join().unwrap()), [false; 3]);
            });
        });
    });
}

#[test]
fn a_waiter_that_was_counted_is_still_there_for_the_signal() {
    watchdog(|| {
        let bell = Bell::default();
        // Repeats until the ring falls inside the wait; the limit then passes during its pause.
        await_state(|| {
            thread::scope(|s| {
                let listener = s.spawn(|| bell.listen(SHORT));
                await_state(|| bell.listeners() == 1 || listener.is_finished());
                let counted = bell.ring(2 * SHORT);
                assert_eq!(listener.join().unwrap(), counted);
                counted
            })
        });
    });
}

#[test]
fn no_signal_is_lost_to_a_timeout() {
    watchdog(|| {
        let (bell, done) = (&Bell::default(), &AtomicBool::new(false));
        thread::scope(|s| {
            let listeners = [1, 2, 3].map(|seed| {
                s.spawn(move || {
                    let (mut random, mut heard) = (fastrand::Rng::with_seed(seed), 0);
                    while !done.load(SeqCst) {
                        heard += usize::from(bell.listen(Duration::from_micros(random.u64(..80))));
                    }
                    heard
                })
            });
            let mut random = fastrand::Rng::with_seed(0);
            for _ in 0..1_000 {
                await_state(|| bell.ring(Duration::from_micros(random.u64(..2))));
            }
            done.store(true, SeqCst);
            assert_eq!(
                listeners.map(|listener| listener.join().unwrap()).iter().sum::<usize>(),
                1_000
            );
        });
    });
}

#[test]
fn those_behind_a_waiter_that_gives_up_proceed() {
    watchdog(|| {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..300 {
            let (open, probe) = (Shared::new(false), Probe::default());
            let limit = Duration::from_micros(random.u64(100..600));
            thread::scope(|s| {
                s.spawn(|| region!(open when *open within limit do {} else {}));
                let patient = s.spawn(|| {
                    let probe = probe.adopt();
                    region!(open when probe.sees(*open) do *open)
                });
                probe.await_in_line(|| region!(open do ()));
                region!(open do *open = true);
                assert!(patient.join().unwrap());
            });
        }
    });
}
