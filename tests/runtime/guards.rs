//! Automatic signalling.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, mpsc};
use std::thread;

use monitor_rt::{Shared, monitor, region};

use crate::probe::Probe;
use crate::support::watchdog;

#[test]
fn one_exit_lets_every_eligible_waiter_through() {
    watchdog(|| {
        let level = &Shared::new(0);
        let probes: [Probe; 12] = Default::default();
        let passed = &AtomicUsize::new(0);
        thread::scope(|s| {
            let waiters: Vec<_> = (probes.iter().enumerate())
                .map(|(index, probe)| {
                    let waiter = s.spawn(move || {
                        let probe = probe.adopt();
                        region!(level when probe.sees(*level > index % 2) do passed.fetch_add(1, SeqCst));
                    });
                    probe.await_in_line(|| region!(level do ()));
                    waiter
                })
                .collect();
            region!(level do *level = 1);
            waiters.into_iter().step_by(2).for_each(|waiter| waiter.join().unwrap());
            assert_eq!(passed.load(SeqCst), 6);
            region!(level do *level = 2);
        });
    });
}

#[test]
fn a_waiter_whose_guard_is_false_is_not_woken() {
    watchdog(|| {
        let (n, probe, own_tests) = (Shared::new(0), Probe::default(), AtomicUsize::new(0));
        thread::scope(|s| {
            s.spawn(|| {
                let probe = probe.adopt();
                region!(n when {
                    own_tests.fetch_add(usize::from(!probe.is_elsewhere()), SeqCst);
                    probe.sees(*n < 0)
                } do ());
            });
            probe.await_in_line(|| region!(n do ()));
            let before = own_tests.load(SeqCst);
            for _ in 0..1_000 {
                region!(n do *n += 1);
            }
            // Its own exit, as it joined the line, may have come after the probe fired.
            assert!(own_tests.load(SeqCst) <= before + 1);
            region!(n do *n = -1);
        });
    });
}

#[monitor]
#[derive(Default)]
struct Latch {
    open: Cell<bool>,
}

#[monitor]
impl Latch {
    #[when(probe.sees(self.open.get()))]
    fn pass(&self, probe: &Probe) -> bool {
        self.open.get()
    }

    fn set(&self, open: bool) {
        self.open.set(open);
    }
}

#[test]
fn a_change_through_a_shared_reference_wakes_waiters() {
    watchdog(|| {
        let (latch, probe) = (Latch::default(), Probe::default());
        thread::scope(|s| {
            let waiter = s.spawn(|| latch.pass(probe.adopt()));
            probe.await_in_line(|| latch.set(false));
            latch.set(true);
            assert!(waiter.join().unwrap());
        });
    });
}

#[monitor]
#[derive(Default)]
struct Crowd {
    arrived: usize,
    open: bool,
    tests: Cell<usize>,
}

#[monitor]
impl Crowd {
    fn join(&mut self) {
        self.arrived += 1;
        wait_until!({
            self.tests.set(self.tests.get() + 1);
            self.open
        });
    }

    #[when(self.arrived == count)]
    fn await_arrivals(&self, count: usize) {}

    fn take_tests(&self) -> usize {
        self.tests.take()
    }

    fn open(&mut self) {
        self.open = true;
    }
}

#[test]
fn waiters_on_one_argument_free_guard_share_one_test() {
    watchdog(|| {
        let crowd = Crowd::default();
        thread::scope(|s| {
            for _ in 0..50 {
                s.spawn(|| crowd.join());
            }
            crowd.await_arrivals(50);
            // Once all have joined the line, each exit makes exactly one test.
            let mut steady = 0;
            while steady < 1_000 {
                steady = if crowd.take_tests() == 1 { steady + 1 } else { 0 };
            }
            crowd.open();
        });
    });
}

#[test]
fn a_guard_can_wait_on_another_variable() {
    watchdog(|| {
        let (outer, inner) = (Shared::new(false), Shared::new(false));
        let (outer_probe, inner_probe) = (Probe::default(), Probe::default());
        thread::scope(|s| {
            s.spawn(|| {
                let probe = outer_probe.adopt();
                region!(outer when probe.sees(*outer) && region!(inner when inner_probe.sees(*inner) do true) do ());
            });
            outer_probe.await_in_line(|| region!(outer do ()));
            s.spawn(|| {
                inner_probe.adopt();
                region!(outer do *outer = true);
            });
            inner_probe.await_in_line(|| region!(inner do ()));
            region!(inner do *inner = true);
        });
    });
}

#[test]
fn waiting_works_in_a_thread_local_destructor() {
    struct Farewell(Arc<(Shared<u32>, Probe)>, mpsc::Sender<u32>);
    impl Drop for Farewell {
        fn drop(&mut self) {
            let (n, probe) = &*self.0;
            self.1.send(region!(n when probe.sees(*n > 0) do *n)).unwrap();
        }
    }
    thread_local!(static FAREWELL: Cell<Option<Farewell>> = const { Cell::new(None) });

    watchdog(|| {
        let state = Arc::new((Shared::new(0), Probe::default()));
        let (sender, receiver) = mpsc::channel();
        let farewell = Farewell(Arc::clone(&state), sender);
        thread::spawn(move || {
            farewell.0.1.adopt();
            FAREWELL.set(Some(farewell));
        });
        let (n, probe) = &*state;
        probe.await_in_line(|| region!(n do ()));
        region!(n do *n = 7);
        assert_eq!(receiver.recv(), Ok(7));
    });
}

#[test]
fn a_round_robin_keeps_its_order_with_many_threads() {
    const THREADS: usize = 64;
    watchdog(|| {
        let log = Shared::new(Vec::new());
        thread::scope(|s| {
            for me in 0..THREADS {
                let log = &log;
                s.spawn(move || {
                    for _ in 0..30 {
                        region!(log when log.len() % THREADS == me do log.push(me));
                    }
                });
            }
        });
        assert!(log.into_inner().into_iter().eq((0..30 * THREADS).map(|turn| turn % THREADS)));
    });
}

/// Optimised, the two guards are the same machine code: each calls the first method of its table.
#[test]
fn guards_that_see_one_variable_through_different_traits_do_not_share_a_test() {
    trait Lifecycle: Send {
        fn is_closed(&self) -> bool;
    }
    trait Source: Send {
        fn has_item(&self) -> bool;
    }
    #[derive(Default)]
    struct Pipe {
        closed: bool,
        items: u32,
        probes: Arc<[Probe; 2]>,
    }
    impl Lifecycle for Pipe {
        fn is_closed(&self) -> bool {
            self.probes[0].sees(self.closed)
        }
    }
    impl Source for Pipe {
        fn has_item(&self) -> bool {
            self.probes[1].sees(self.items > 0)
        }
    }

    watchdog(|| {
        let pipe = &Shared::new(Pipe::default());
        let probes = region!(pipe do Arc::clone(&pipe.probes));
        let (lifecycle, source): (&Shared<dyn Lifecycle>, &Shared<dyn Source>) = (pipe, pipe);
        thread::scope(|s| {
            s.spawn(|| {
                probes[0].adopt();
                region!(lifecycle when lifecycle.is_closed() do ());
            });
            probes[0].await_in_line(|| region!(pipe do ()));
            let taker = s.spawn(|| {
                probes[1].adopt();
                region!(source when source.has_item() do ());
            });
            probes[1].await_in_line(|| region!(pipe do ()));
            region!(pipe do pipe.items = 1);
            taker.join().unwrap();
            region!(pipe do pipe.closed = true);
        });
    });
}
