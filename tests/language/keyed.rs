//! Which guards are keyed, and that the others mean what they did.

use std::cell::Cell;
use std::thread;
use std::time::Duration;

use futures::FutureExt;
use monitor_rt::{Shared, monitor, region};

use crate::support::{await_state, watchdog};

const WAITERS: u32 = 16;
const LONG: Duration = Duration::from_secs(1000);

/// Counts how often guards read its level.
#[derive(Default)]
struct Meter {
    level: u32,
    is_open: bool,
    reads: Cell<u32>,
}

impl Meter {
    fn level(&self) -> u32 {
        self.reads.set(self.reads.get() + 1);
        self.level
    }

    fn is_open(&self) -> bool {
        self.level();
        self.is_open
    }
}

#[monitor]
#[derive(Default)]
struct Log {
    meter: Meter,
}

#[monitor]
impl Log {
    fn with<R>(&mut self, action: impl FnOnce(&mut Meter) -> R) -> R {
        action(&mut self.meter)
    }

    #[when(self.meter.level() >= n)]
    fn by_attribute(&self, n: u32) {}

    #[when(self.meter.is_open() || (*n <= self.meter.level && !self.meter.is_open))]
    #[expect(clippy::trivially_copy_pass_by_ref, reason = "the point of the test")]
    fn through_a_reference(&self, n: &u32) {}

    fn in_mid_body(&self, n: u8) {
        assert!(
            wait_until!(self.meter.is_open() || self.meter.level as usize == n as usize, within LONG)
        );
    }

    #[when(n < self.meter.level())]
    #[also(within = added_within, async = added_async)]
    fn added(&self, n: u32) {}

    #[delegate]
    #[when(self.meter.level() > n)]
    fn delegated(&self, n: u32, _unread: &str) {}

    #[delegate]
    fn delegated_in_mid_body(&self, n: u32) {
        wait_until!(self.meter.level() > n);
    }

    #[when(self.meter.level() + n > 2 * n)]
    fn key_twice(&self, n: u32) {}

    #[when(!(self.meter.level() <= n))]
    #[expect(clippy::nonminimal_bool, reason = "the point of the test")]
    fn negated(&self, n: u32) {}
}

/// Whether an exit tests far fewer guards than there are threads in `wait`.
fn is_keyed(wait: impl Fn(u32) + Sync, with: impl Fn(&mut dyn FnMut(&mut Meter)) + Sync) -> bool {
    let reads_of_an_exit = || {
        let mut reads = 0;
        with(&mut |meter| meter.reads.set(0));
        with(&mut |meter| reads = meter.reads.get());
        reads
    };
    thread::scope(|scope| {
        let wait = &wait;
        for n in 1..=WAITERS {
            #[cfg(target_os = "linux")]
            crate::support::task::Task::spawn_until_asleep(scope, move || wait(n));
            #[cfg(not(target_os = "linux"))]
            scope.spawn(move || wait(n));
        }
        let mut reads = 0;
        await_state(|| {
            reads = reads_of_an_exit();
            reads > 0
        });
        with(&mut |meter| (meter.level, meter.is_open) = (2 * WAITERS, true));
        reads < WAITERS / 2
    })
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it cannot tell when the waiters are asleep")]
fn methods_are_keyed_where_they_can_be() {
    watchdog(|| {
        let keyed = |wait: fn(&Log, u32)| {
            let log = Log::default();
            is_keyed(|n| wait(&log, n), |action| log.with(action))
        };
        assert!(keyed(Log::by_attribute));
        assert!(keyed(|log, n| log.through_a_reference(&n)));
        assert!(keyed(|log, n| log.in_mid_body(n.try_into().unwrap())));
        assert!(keyed(|log, n| log.added_within(n, LONG).unwrap()));
        assert!(keyed(|log, n| futures::executor::block_on(log.added_async(n))));
        assert!(keyed(|log, n| log.delegated(n, "")));
        assert!(keyed(Log::delegated_in_mid_body));
        assert!(!keyed(Log::key_twice));
        assert!(!keyed(Log::negated));
    });
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it cannot tell when the waiters are asleep")]
fn regions_are_keyed_where_they_can_be() {
    watchdog(|| {
        let keyed = |wait: fn(&Shared<Meter>, u32)| {
            let meter = Shared::default();
            is_keyed(|n| wait(&meter, n), |action| region!(meter do action(meter)))
        };
        assert!(keyed(|m, n| region!(m when m.level() >= n do ())));
        assert!(keyed(|m, n| region!(m when m.level() >= n within LONG do {} else { panic!() })));
        assert!(keyed(|m, n| region!(m do wait_until!(n <= m.level()))));
        assert!(keyed(|m, n| futures::executor::block_on(
            region!(async m when m.level() >= n do ())
        )));
        assert!(!keyed(|m, n| region!(m when m.level() >= n + 2 do ())));
    });
}

#[test]
fn a_comparison_of_any_types_still_compiles() {
    #[derive(Clone, Copy)]
    #[repr(C, packed)]
    struct Packed {
        tag: u8,
        length: u32,
        pair: [u16; 2],
    }

    struct State {
        name: String,
        packed: Packed,
        ratio: f64,
        letters: Vec<u8>,
    }

    impl State {
        fn packed(&self) -> &Packed {
            &self.packed
        }
    }

    fn reaches<T: PartialOrd + Sync>(v: &Shared<(T,)>, least: &T) -> bool {
        region!(v when v.0 >= *least within Duration::ZERO do { true } else { false })
    }

    watchdog(|| {
        let packed = Packed { tag: 0, length: 2, pair: [0, 2] };
        let v = Shared::new(State { name: "12".into(), packed, ratio: 0.5, letters: vec![1] });
        let (name, text, two, short, half) = (String::from("12"), "12", 2, 2, 0.5);
        let (twelve, one): (u8, &[u8]) = (12, &[1]);
        region!(v when v.name == name && v.packed.tag == 0 do ());
        region!(v when v.name[..] == *text do ());
        region!(v when v.letters[..] == *one do ());
        region!(v when v.packed.length >= two do ());
        region!(v when two == v.packed().length do ());
        region!(v when v.packed.pair[1] == short do ());
        region!(v when v.ratio <= half do ());
        region!(v when twelve == v.name.parse::<u8>().unwrap() do ());
        assert_eq!(region!(async v when v.name == name do 1).now_or_never(), Some(1));
        assert!(reaches(&Shared::new((String::from("b"),)), &"a".into()));
        assert!(!reaches(&Shared::new((f64::NAN,)), &0.0));
    });
}

#[test]
fn a_side_is_evaluated_only_where_the_guard_reaches_it() {
    let (items, first) = (Shared::new(Vec::<(u8,)>::new()), 1);
    let found = region!(items when !items.is_empty() && items[0].0 == first within Duration::ZERO do {
        true
    } else {
        false
    });
    assert!(!found);
}
