//! `#[delegate]`.

use std::sync::mpsc;
use std::thread::{self, ThreadId};

use monitor_rt::{Monitor, monitor};

use crate::fairness::OVERDUE;
use crate::probe::Probe;
use crate::support::{panic_message, watchdog};

#[monitor]
#[derive(Default)]
struct Desk {
    open: bool,
    served: usize,
}

#[monitor]
impl Desk {
    #[when(probe.sees(self.open))]
    #[delegate]
    fn serve(&mut self, probe: &Probe, job: impl FnOnce() + Send) -> ThreadId {
        job();
        self.served += 1;
        thread::current().id()
    }

    fn serve_from_inside(&mut self, probe: &Probe) -> ThreadId {
        self.serve(probe, || {})
    }

    #[delegate]
    fn count(&mut self) -> usize {
        self.served += 1;
        self.served
    }

    fn set(&mut self, open: bool) {
        self.open = open;
    }
}

#[test]
fn one_exit_runs_a_bounded_number_of_bodies_for_others() {
    watchdog(|| {
        let desk = &Desk::default();
        let probes: Vec<_> = (0..50).map(|_| Probe::default()).collect();
        thread::scope(|s| {
            let mut callers = Vec::new();
            for probe in &probes {
                callers.push(s.spawn(move || desk.serve(probe.adopt(), || {})));
                probe.await_in_line(|| desk.set(false));
            }
            thread::sleep(OVERDUE);
            desk.set(true);
            let runners = callers.into_iter().map(|caller| caller.join().unwrap());
            let run_here = runners.filter(|&runner| runner == thread::current().id()).count();
            assert!((1..=32).contains(&run_here), "{run_here}");
        });
        assert_eq!(desk.count(), 51);
    });
}

#[test]
fn a_body_that_panics_elsewhere_panics_its_caller_and_poisons() {
    watchdog(|| {
        let (desk, probe, bystander) = (Desk::default(), Probe::default(), Probe::default());
        thread::scope(|s| {
            let caller = s.spawn(|| panic_message(|| desk.serve(probe.adopt(), || panic!("jam"))));
            probe.await_in_line(|| desk.set(false));
            let other = s.spawn(|| panic_message(|| desk.serve(bystander.adopt(), || {})));
            bystander.await_in_line(|| desk.set(false));
            thread::sleep(OVERDUE);
            desk.set(true);
            assert_eq!(caller.join().unwrap(), "jam");
            assert!(other.join().unwrap().contains("poisoned"));
        });
        assert!(desk.is_poisoned());
    });
}

#[test]
fn a_destructor_can_make_an_unguarded_call_while_unwinding() {
    struct Receipt<'a>(&'a Desk);
    impl Drop for Receipt<'_> {
        fn drop(&mut self) {
            self.0.count();
        }
    }
    watchdog(|| {
        let (desk, probe) = (Desk::default(), Probe::default());
        desk.set(true);
        panic_message(|| {
            let _receipt = Receipt(&desk);
            desk.serve(&probe, || panic!("jam"));
        });
        desk.clear_poison();
        assert_eq!(desk.count(), 2);
    });
}

#[test]
fn a_call_from_inside_waits_and_runs_the_body_itself() {
    watchdog(|| {
        let (desk, probe) = (Desk::default(), Probe::default());
        thread::scope(|s| {
            let caller = s.spawn(|| desk.serve_from_inside(probe.adopt()));
            probe.await_in_line(|| desk.set(false));
            desk.set(true);
            let id = caller.thread().id();
            assert_eq!(caller.join().unwrap(), id);
        });
    });
}

#[test]
fn every_call_gets_its_own_result() {
    watchdog(|| {
        let desk = Desk::default();
        let mut tickets: Vec<_> = thread::scope(|s| {
            let callers =
                [(); 16].map(|()| s.spawn(|| (0..2_000).map(|_| desk.count()).collect::<Vec<_>>()));
            callers.into_iter().flat_map(|caller| caller.join().unwrap()).collect()
        });
        tickets.sort_unstable();
        assert!(tickets.into_iter().eq(1..=32_000));
    });
}

#[test]
fn a_caller_returns_before_the_next_body_of_that_exit_has_ended() {
    watchdog(|| {
        let (desk, first, second) = (&Desk::default(), Probe::default(), Probe::default());
        let (returned, has_returned) = mpsc::channel();
        thread::scope(|s| {
            s.spawn(|| {
                desk.serve(first.adopt(), || {});
                returned.send(()).unwrap();
            });
            first.await_in_line(|| desk.set(false));
            s.spawn(|| desk.serve(second.adopt(), move || has_returned.recv().unwrap()));
            second.await_in_line(|| desk.set(false));
            thread::sleep(OVERDUE);
            desk.set(true);
        });
        assert_eq!(desk.count(), 3);
    });
}
