//! Methods that take `self` by value, or behind a pointer.

use std::sync::Arc;

use monitor_rt::{Condition, monitor};

use crate::{Log, Noisy, same_as_plain};

#[monitor]
#[derive(Debug, Default)]
struct Batch {
    name: String,
    items: Vec<usize>,
    limit: usize,
    closed: Condition,
}

#[monitor]
impl Batch {
    const fn new() -> Self {
        Self { name: String::new(), items: Vec::new(), limit: 0, closed: Condition::new() }
    }

    const fn limit(mut self, limit: usize) -> Self {
        self.limit = limit;
        self
    }

    fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    fn with(mut self, item: usize) -> Self {
        if self.items.len() < self.limit {
            self.items.push(item + self.limit);
            return self;
        }
        self.grow();
        self.with(item)
    }

    fn grow(&mut self) {
        self.limit += 1;
    }

    fn close(&mut self) {
        self.items.push(0);
        self.closed.signal_all();
    }

    fn into_parts(self) -> (String, Vec<usize>) {
        let Self { name, items, .. } = self;
        (name, items)
    }

    fn finish(mut self) -> Vec<usize> {
        self.close();
        self.grow();
        self.items.push(self.limit);
        self.items
    }

    fn try_finish(self) -> Result<Vec<usize>, Self> {
        if self.items.len() == self.limit { Ok(self.items) } else { Err(self) }
    }

    fn name_or_debug(self) -> String {
        if !self.name.is_empty() {
            return self.name;
        }
        format!("{self:?}")
    }

    fn choose(self, which: u8) -> Vec<usize> {
        match which {
            0 => self.items,
            _ => self.finish(),
        }
    }

    fn into_name(self) -> Option<String> {
        match self {
            Self { limit: 0, name, .. } if !name.is_empty() => Some(name),
            _ => None,
        }
    }

    fn into_counter(self) -> impl FnOnce() -> usize {
        move || self.items.len()
    }

    fn grow_shared(self: &Arc<Self>) -> Arc<Self> {
        self.grow();
        Arc::clone(self)
    }
}

#[test]
fn builders_chain() {
    static EMPTY: Batch = Batch::new().limit(2);
    assert!(format!("{EMPTY:?}").contains("limit: 2"));
    let batch = Batch::new().limit(1).with(10).named("b").with(20);
    assert_eq!(batch.into_parts(), ("b".into(), vec![11, 22]));
}

#[test]
fn fields_move_out_after_helpers_have_run() {
    assert_eq!(Batch::new().finish(), [0, 1]);
    assert_eq!(Batch::new().named("n").into_name().unwrap(), "n");
    assert_eq!(Batch::new().with(1).into_counter()(), 1);
}

#[test]
fn one_branch_may_move_a_field_and_another_the_whole() {
    let unfinished = Batch::new().limit(1).try_finish().unwrap_err();
    assert_eq!(unfinished.with(1).try_finish().unwrap(), [2]);
    assert_eq!(Batch::new().named("n").name_or_debug(), "n");
    assert!(Batch::new().name_or_debug().starts_with("Batch {"));
    assert_eq!([Batch::new().choose(0), Batch::new().choose(1)], [vec![], vec![0, 1]]);
}

#[test]
fn a_pointer_receiver_runs_outside() {
    let batch = Arc::new(Batch::new()).grow_shared();
    assert_eq!(Arc::into_inner(batch).unwrap().finish(), [0, 2]);
}

same_as_plain!(what_is_left_of_self_is_dropped_last {
    #[monitor]
    struct Subject<'a> {
        kept: Noisy<'a>,
        _left: Noisy<'a>,
    }

    #[monitor]
    impl<'a> Subject<'a> {
        fn new(log: &'a Log) -> Self {
            Self { kept: log.on_drop("kept"), _left: log.on_drop("left") }
        }

        fn open(self, _owner: Noisy<'_>, (_b, _): (Noisy<'_>, Noisy<'_>), log: &Log) -> Noisy<'a> {
            let _local = log.on_drop("local");
            let _whole = &self;
            self.kept
        }
    }

    fn observe() -> Vec<&'static str> {
        let log = Log::default();
        drop(Subject::new(&log).open(log.on_drop("a"), (log.on_drop("b"), log.on_drop("c")), &log));
        log.take()
    }
});

same_as_plain!(a_destructor_still_runs {
    #[monitor]
    struct Subject<'a> {
        log: &'a Log,
        item: Option<Noisy<'a>>,
    }

    #[monitor]
    impl<'a> Subject<'a> {
        fn new(log: &'a Log) -> Self {
            Self { log, item: Some(log.on_drop("item")) }
        }

        fn into_item(mut self, _argument: Noisy<'_>) -> Option<Noisy<'a>> {
            self.log.note("body");
            self.item.take()
        }
    }

    #[monitor]
    impl Drop for Subject<'_> {
        fn drop(&mut self) {
            self.log.note(if self.item.is_some() { "full" } else { "empty" });
        }
    }

    fn observe() -> Vec<&'static str> {
        let log = Log::default();
        drop(Subject::new(&log).into_item(log.on_drop("argument")));
        drop(Subject::new(&log));
        log.take()
    }
});

same_as_plain!(a_field_may_be_moved_out_and_back {
    #[monitor]
    #[derive(Debug, Default)]
    struct Subject {
        name: Option<String>,
        pair: (String, String),
    }

    #[monitor]
    impl Subject {
        fn or_name(mut self, name: &str) -> Self {
            self.name = self.name.or(Some(name.into()));
            self
        }

        fn swapped(mut self) -> Self {
            let old = self.pair.0;
            self.pair.0 = self.pair.1;
            self.pair.1 = old + "!";
            self.or_name("swapped")
        }

        fn repeated(mut self, times: u8) -> Self {
            for time in 0..times {
                self = self.swapped();
                self.name = self.name.map(|name| name + "+");
                if time == 1 {
                    self.pair = (self.pair.1, self.pair.0);
                    return self;
                }
            }
            self
        }
    }

    fn observe() -> String {
        format!("{:?}", [0, 1, 3].map(|times| Subject::default().repeated(times).or_name("none")))
    }
});

#[test]
fn poison_survives_being_taken_apart() {
    #[monitor]
    #[derive(Default)]
    struct Subject {
        name: String,
    }

    #[monitor]
    impl Subject {
        fn fail(&self) {
            panic!("{}", self.name);
        }

        fn suffixed(mut self, suffix: String) -> Self {
            self.name = [self.name, suffix].concat();
            self
        }
    }

    let subject = Subject::default().suffixed("inside".into());
    assert_eq!(crate::support::panic_message(|| subject.fail()), "inside");
    assert!(monitor_rt::Monitor::is_poisoned(&subject.suffixed(String::new())));
}

#[monitor]
#[derive(Default)]
struct Latch {
    count: u32,
    is_awaited: bool,
}

#[monitor]
impl Latch {
    #[when(self.is_awaited)]
    fn open(&mut self) {
        self.count += 1;
    }

    fn pass(&mut self, least: u32) -> u32 {
        self.is_awaited = true;
        wait_until!(self.count >= least);
        self.count
    }

    fn pass_alone(self, more: u32) -> u32 {
        self.pass(self.count + more) + self.count
    }

    fn pass_with_help(self) -> u32 {
        std::thread::scope(|scope| {
            scope.spawn(|| self.open());
            self.pass(1)
        })
    }
}

#[test]
fn an_owner_may_call_a_helper_that_need_not_wait() {
    assert_eq!(Latch::default().pass_alone(0), 0);
}

#[test]
fn an_owner_may_lend_the_monitor_and_then_wait() {
    crate::support::watchdog(|| assert_eq!(Latch::default().pass_with_help(), 1));
}

#[test]
fn a_sole_owner_panics_rather_than_wait_for_ever() {
    crate::support::watchdog(|| {
        let message = crate::support::panic_message(|| Latch::default().pass_alone(1));
        assert!(message.contains("Latch") && message.contains("`pass`"), "{message}");
    });
}
