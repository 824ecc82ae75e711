//! Bodies are ordinary Rust, whether or not they suspend.

use std::cell::RefCell;
use std::num::ParseIntError;
use std::panic::Location;
use std::time::Duration;

use monitor_rt::{Condition, monitor};

use crate::{Log, Noisy, same_as_plain};

#[monitor]
#[derive(Default)]
struct Ring {
    slots: Vec<usize>,
    head: usize,
    notes: RefCell<Vec<usize>>,
    changed: Condition,
}

#[monitor]
impl Ring {
    const SIZE: usize = 3;

    fn new() -> Self {
        Self { slots: vec![0; Self::SIZE], ..Self::default() }
    }

    fn slots(&self) -> Vec<usize> {
        self.slots.clone()
    }

    fn overlapping_borrows(&mut self, x: usize) {
        self.slots[self.head] = x;
        self.changed.signal();
        self.slots.push(self.head);
        let (slots, head) = (&mut self.slots, &mut self.head);
        std::mem::swap(&mut slots[0], head);
        self.changed.signal_all();
        self.slots.push(self.head + self.slots.len());
    }

    fn closures(&mut self) -> usize {
        let mut advance = || self.head += 1;
        advance();
        self.changed.signal();
        self.slots.iter_mut().for_each(|slot| *slot += self.head);
        let total = move || self.slots.iter().sum();
        total()
    }

    fn control_flow(&mut self, words: &[&str]) -> Result<Option<usize>, ParseIntError> {
        let Some(_) = words.first() else {
            self.changed.signal();
            return Ok(None);
        };
        let found = 'search: {
            'words: for word in words {
                let n: usize = word.parse()?;
                loop {
                    match n {
                        0 => continue 'words,
                        1 => self.changed.signal(),
                        _ if n > self.head => break 'search n,
                        _ => break,
                    }
                    self.head += 1;
                    if self.head > 3 {
                        break;
                    }
                }
            }
            self.head
        };
        Ok(Some(found))
    }

    fn nested_items(&mut self) -> usize {
        struct Local(usize);
        impl Local {
            fn new() -> Self {
                Self(4)
            }

            fn wait(&self) -> usize {
                self.0
            }
        }
        fn double(n: usize) -> usize {
            n * 2
        }
        const ONE: usize = 1;
        self.changed.signal();
        double(Local::new().wait()) + ONE + self.head
    }

    fn tail_temporary(&self) -> usize {
        self.notes.borrow_mut().push(1);
        self.changed.signal();
        self.notes.borrow().len()
    }

    fn destructures(&mut self) -> usize {
        self.changed.signal();
        assert!(!matches!(self, Self { head: 0, .. }));
        let Self { slots, head, .. } = self;
        *head = slots.len();
        let Ring { head, .. } = &*self;
        *head
    }

    fn conditions_in_expressions(&mut self) -> bool {
        match self.slots.pop() {
            Some(_) => self.changed.signal(),
            None => std::mem::take(&mut self.changed).signal_all(),
        }
        wait_until! { self.head == 0 }
        if self.changed.wait_timeout(Duration::from_nanos(self.head as u64)) || self.head > 0 {
            return false;
        }
        wait_until! { self.slots.len() == 2, within Duration::ZERO }
    }

    fn reset(&mut self) {
        *self = Self::new();
        self.changed.signal();
    }

    #[track_caller]
    fn tracked(&mut self) -> u32 {
        self.changed.signal();
        Location::caller().line()
    }

    fn calls_tracked(&mut self) -> (u32, u32) {
        (self.tracked(), line!())
    }

    fn untracked(&self) -> (u32, u32) {
        (Location::caller().line(), line!())
    }

    fn diverges(&mut self) -> ! {
        self.changed.signal();
        panic!("head is {}", self.head)
    }

    fn calls_diverging(&mut self) -> usize {
        if self.head > 0 { self.head } else { self.diverges() }
    }
}

#[monitor]
impl Ring {
    fn calls_diverging_from_another_block(&mut self) -> usize {
        if self.head > 0 { self.calls_diverging() } else { self.diverges() }
    }
}

#[test]
fn fields_are_borrowed_separately() {
    let ring = Ring::new();
    ring.overlapping_borrows(7);
    assert_eq!(ring.slots(), [0, 0, 0, 0, 11]);
}

#[test]
fn closures_capture_fields() {
    assert_eq!(Ring::new().closures(), 3);
}

#[test]
fn control_flow_crosses_signals() {
    assert_eq!(Ring::new().control_flow(&[]), Ok(None));
    assert_eq!(Ring::new().control_flow(&["0", "1", "2"]), Ok(Some(4)));
    assert_eq!(Ring::new().control_flow(&["1", "9"]), Ok(Some(9)));
    assert!(Ring::new().control_flow(&["x"]).is_err());
}

#[test]
fn a_suspension_may_stand_inside_an_expression() {
    assert!(Ring::new().conditions_in_expressions());
}

#[test]
fn nested_items_keep_their_own_self() {
    assert_eq!(Ring::new().nested_items(), 9);
}

#[test]
fn the_tail_may_hold_a_temporary() {
    assert_eq!(Ring::new().tail_temporary(), 1);
}

#[test]
fn self_can_be_destructured_and_assigned() {
    let ring = Ring::new();
    ring.overlapping_borrows(1);
    assert_eq!(ring.destructures(), 5);
    ring.reset();
    assert_eq!(ring.slots(), [0, 0, 0]);
}

#[test]
fn track_caller_applies_exactly_where_it_is_written() {
    let ring = Ring::new();
    assert_eq!((ring.tracked(), line!()), (line!(), line!()));
    for (reported, actual) in [ring.calls_tracked(), ring.untracked()] {
        assert_eq!(reported, actual);
    }
}

#[test]
fn a_method_may_diverge() {
    for method in [Ring::calls_diverging, Ring::calls_diverging_from_another_block] {
        assert_eq!(crate::support::panic_message(|| method(&Ring::new())), "head is 0");
    }
}

same_as_plain!(arguments_locals_and_temporaries_drop_in_order {
    #[monitor]
    struct Subject<'a> {
        log: &'a Log,
        _first: Noisy<'a>,
        _second: Noisy<'a>,
    }

    #[monitor]
    impl<'a> Subject<'a> {
        fn new(log: &'a Log) -> Self {
            Self { _second: log.on_drop("second"), _first: log.on_drop("first"), log }
        }

        fn run(&mut self, _a: Noisy<'_>, _: Noisy<'_>, (_c, _): (Noisy<'_>, Noisy<'_>)) -> usize {
            let _local = self.log.on_drop("local");
            self.helper(&self.log.on_drop("argument's temporary"));
            self.log.note("body");
            self.log.on_drop("tail").len()
        }

        fn helper(&self, _: &Noisy<'_>) {
            self.log.note("helper");
        }
    }

    fn observe() -> Vec<&'static str> {
        let log = Log::default();
        let mut subject = Subject::new(&log);
        subject.run(log.on_drop("a"), log.on_drop("b"), (log.on_drop("c"), log.on_drop("d")));
        drop(subject);
        log.take()
    }
});

same_as_plain!(a_failed_assertion_quotes_the_users_code {
    #[monitor]
    #[derive(Default)]
    struct Subject {
        items: Vec<u8>,
    }

    #[monitor]
    impl Subject {
        fn len(&self) -> usize {
            self.items.len()
        }

        fn check(&self) {
            assert!(self.len() > 1 && matches!(self.items[0], 1 | 2));
        }
    }

    fn observe() -> String {
        crate::support::panic_message(|| Subject::default().check())
    }
});
