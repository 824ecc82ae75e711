//! The `try` and `within` methods of `#[also]`.

use std::error::Error;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use monitor_rt::{Condition, Monitor, NotReady, monitor};

use crate::fairness::OVERDUE;
use crate::probe::Probe;
use crate::support::{await_state, panic_message, watchdog};

const SHORT: Duration = Duration::from_millis(10);
const LONG: Duration = Duration::from_secs(10_000);

#[monitor]
#[invariant(self.items.len() <= 10)]
struct Tray<T> {
    items: Vec<T>,
    room: usize,
    bell: Condition,
}

#[monitor]
impl<T: Send> Tray<T> {
    fn new(room: usize) -> Self {
        Self { items: Vec::new(), room, bell: Condition::new() }
    }

    #[when(self.items.len() < self.room)]
    #[also(try = try_put, within = put_within)]
    fn put(&mut self, item: T) {
        self.items.push(item);
    }

    #[when(self.items.len() + items.len() <= self.room && !label.is_empty())]
    #[also(try = try_put_all, within = put_all_within)]
    fn put_all<U: Into<T> + Sync>(
        &mut self,
        items: Vec<U>,
        label: &str,
        mut count: usize,
    ) -> usize {
        count += items.len();
        self.items.extend(items.into_iter().map(Into::into));
        count
    }

    #[when(!self.items.is_empty())]
    #[also(try = try_take, within = take_within)]
    fn take(&mut self) -> T {
        self.items.remove(0)
    }

    #[when(test(self.items.len()))]
    #[also(try = try_pass, within = pass_within)]
    #[delegate]
    fn pass(&self, test: &(dyn Fn(usize) -> bool + Sync)) -> ThreadId {
        thread::current().id()
    }

    #[also(try = try_call, within = call_within)]
    fn call<R>(&mut self, callback: impl FnOnce() -> R) -> R {
        callback()
    }

    #[when(self.room > 0)]
    #[also(try = try_listen, within = listen_within)]
    fn listen(&mut self) -> usize {
        self.bell.wait();
        self.items.len()
    }

    #[when(self.bell.waiters() == listeners)]
    fn ring(&mut self, listeners: usize, item: T) {
        self.items.push(item);
        self.bell.signal_all();
    }
}

#[test]
fn all_three_share_a_guard_and_a_body() {
    watchdog(|| {
        let tray = Tray::<u32>::new(6);
        tray.put(1);
        assert_eq!((tray.try_put(2), tray.put_within(3, Duration::ZERO)), (Ok(()), Ok(())));
        assert_eq!(tray.put_all(vec![4u8], "a", 10), 11);
        assert_eq!(tray.try_put_all(vec![5u16], "b", 20), Ok(21));
        assert_eq!(tray.put_all_within(vec![6u32], "c", 30, Instant::now()), Ok(31));
        assert_eq!((tray.take(), tray.try_take(), tray.take_within(LONG)), (1, Ok(2), Ok(3)));
    });
}

#[test]
fn a_refused_call_gives_back_the_arguments_that_are_not_references() {
    watchdog(|| {
        let tray = Tray::<Box<u8>>::new(0);
        assert_eq!(tray.try_take(), Err(NotReady(())));
        assert_eq!(tray.take_within(SHORT), Err(NotReady(())));
        assert_eq!(tray.try_pass(&|_| false), Err(NotReady(())));
        assert_eq!(tray.try_put_all(vec![1], "a", 2), Err(NotReady((vec![1], 2))));
        assert_eq!(tray.put_all_within(vec![3], "b", 4, SHORT), Err(NotReady((vec![3], 4))));

        let item = Box::new(7);
        let address = &raw const *item;
        let NotReady(item) = tray.try_put(item).unwrap_err();
        let NotReady(item) = tray.put_within(item, SHORT).unwrap_err();
        assert_eq!(&raw const *item, address);
    });
}

#[test]
fn a_refusal_is_an_error_whatever_it_holds() {
    struct Opaque;
    let put = || -> Result<(), Box<dyn Error>> { Ok(Tray::new(0).try_put(Opaque)?) };
    assert!(put().unwrap_err().to_string().contains("not ready"));
}

#[test]
fn trying_tests_the_guard_once() {
    watchdog(|| {
        let (tray, tests) = (Tray::<u8>::new(0), AtomicUsize::new(0));
        assert!(tray.try_pass(&|_| tests.fetch_add(1, SeqCst) > 0).is_err());
        assert_eq!(tests.load(SeqCst), 1);
    });
}

#[test]
fn trying_waits_for_entry_and_a_limit_gives_up_on_it() {
    watchdog(|| {
        let tray = Tray::new(5);
        thread::scope(|s| {
            let patient = tray.call(|| {
                let patient = s.spawn(|| (tray.try_put(1), tray.try_call(|| 2).ok()));
                let hasty = s.spawn(|| {
                    assert_eq!(tray.put_within(3, SHORT), Err(NotReady(3)));
                    assert_eq!(tray.pass_within(&|_| true, Duration::ZERO), Err(NotReady(())));
                    let NotReady(callback) = tray.call_within(|| 4, SHORT).unwrap_err();
                    callback()
                });
                assert_eq!(hasty.join().unwrap(), 4);
                assert!(!patient.is_finished());
                patient
            });
            assert_eq!(patient.join().unwrap(), (Ok(()), Some(2)));
        });
        assert_eq!((tray.try_take(), tray.try_take()), (Ok(1), Err(NotReady(()))));
    });
}

#[test]
fn a_limit_is_waited_out() {
    watchdog(|| {
        let start = Instant::now();
        assert!(Tray::<u8>::new(0).take_within(SHORT).is_err());
        assert!(start.elapsed() >= SHORT);
    });
}

#[test]
fn a_timed_call_of_a_delegated_method_is_woken_and_runs_its_own_body() {
    watchdog(|| {
        let (tray, probe) = (Tray::new(1), Probe::default());
        thread::scope(|s| {
            let caller = s.spawn(|| {
                let probe = probe.adopt();
                tray.pass_within(&|len| probe.sees(len > 0), LONG)
            });
            probe.await_in_line(|| tray.call(|| ()));
            thread::sleep(OVERDUE);
            tray.put(1);
            let id = caller.thread().id();
            assert_eq!(caller.join().unwrap(), Ok(id));
        });
        assert_eq!(tray.pass(&|len| len == 1), thread::current().id());
    });
}

#[test]
fn the_body_may_wait_beyond_the_limit() {
    watchdog(|| {
        let tray = Tray::new(1);
        let timed = || loop {
            if let Ok(len) = tray.listen_within(Duration::ZERO) {
                break len;
            }
        };
        thread::scope(|s| {
            let listeners =
                [s.spawn(|| tray.listen()), s.spawn(|| tray.try_listen().unwrap()), s.spawn(timed)];
            tray.ring(3, 'x');
            assert_eq!(listeners.map(|listener| listener.join().unwrap()), [1; 3]);
        });
    });
}

#[test]
fn an_item_is_either_put_or_given_back_when_the_limit_races_with_a_taker() {
    watchdog(|| {
        let tray = &Tray::new(1);
        let mut taken: Vec<u64> = thread::scope(|s| {
            for putter in 0..3 {
                s.spawn(move || {
                    let mut random = fastrand::Rng::with_seed(putter);
                    for item in (putter..900).step_by(3) {
                        await_state(|| {
                            let limit = Duration::from_micros(random.u64(..60));
                            tray.put_within(item, limit).map_err(|e| assert_eq!(e.0, item)).is_ok()
                        });
                    }
                });
            }
            (0..900).map(|_| tray.take()).collect()
        });
        taken.sort_unstable();
        assert!(taken.into_iter().eq(0..900) && tray.try_take().is_err());
    });
}

#[test]
fn poison_is_a_panic_that_names_the_method_and_a_guards_panic_does_not_poison() {
    watchdog(|| {
        let tray = Tray::new(1);
        assert_eq!(panic_message(|| tray.try_pass(&|_| panic!("jam"))), "jam");
        assert_eq!(panic_message(|| tray.pass_within(&|_| panic!("jam"), LONG)), "jam");
        assert!(!tray.is_poisoned());

        panic_message(|| tray.try_call(|| panic!("burst")));
        let (tried, line) = (panic_message(|| tray.try_put(1)), line!());
        for part in ["poisoned", "`try_put`", &format!("{}:{line}", file!())] {
            assert!(tried.contains(part), "{tried}");
        }
        let timed = panic_message(|| tray.put_within(1, LONG));
        assert!(timed.contains("poisoned") && timed.contains("`put_within`"), "{timed}");
    });
}

#[test]
fn entering_again_is_a_panic_and_not_a_refusal() {
    watchdog(|| {
        for again in [Tray::<u8>::try_take, |tray: &Tray<u8>| tray.take_within(SHORT)] {
            let tray = Tray::new(1);
            assert!(panic_message(|| tray.call(|| again(&tray))).contains("already inside"));
        }
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "invariants need debug assertions")]
fn invariants_are_checked() {
    watchdog(|| {
        let tray = || Tray::<u8>::new(20);
        let tried = panic_message(|| tray().try_put_all(vec![0; 11], "a", 0));
        let timed = panic_message(|| tray().put_all_within(vec![0; 11], "a", 0, LONG));
        assert!([tried, timed].iter().all(|message| message.contains("self.items.len() <= 10")));
    });
}
