//! The syntax of `region!`, and regions inside methods.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use monitor_rt::{Condition, Shared, monitor, region};

use crate::Log;

#[test]
fn a_variable_is_anything_that_dereferences_to_shared() {
    static STATIC: Shared<u32> = Shared::new(1);
    let (arc, rc) = (Arc::new(Shared::new(2)), Rc::new(Shared::new(3)));
    let (reference, slice): (_, Box<Shared<[u32]>>) = (&&arc, Box::new(Shared::new([4, 5])));
    let sum = region!(STATIC, reference, rc, slice when *STATIC == 1 do {
        wait_until!(*STATIC < *rc);
        *STATIC + *reference + *rc + slice.iter().sum::<u32>()
    });
    assert_eq!(sum, 15);
    assert_eq!(region!(self::NAMED as n do *n), 6);
}

static NAMED: Shared<u32> = Shared::new(6);

#[test]
fn each_source_is_evaluated_once_and_in_order() {
    let log = Log::default();
    let make = |name| {
        log.note(name);
        Arc::new(Shared::new(1))
    };
    assert_eq!(region!(make("a") as a, make("b") as b when *a == *b do *a + *b), 2);
    assert_eq!(log.take(), ["a", "b"]);
}

#[test]
fn the_body_is_inline_code() {
    fn first_even(numbers: &Shared<Vec<&str>>) -> Option<u32> {
        'retry: loop {
            region!(numbers do {
                let n: u32 = numbers.pop()?.parse().ok()?;
                if n % 2 == 1 {
                    continue 'retry;
                }
                return Some(n);
            });
        }
    }
    assert_eq!(first_even(&Shared::new(vec!["2", "3"])), Some(2));
    assert_eq!(first_even(&Shared::new(vec!["x", "3"])), None);
}

#[test]
fn a_region_is_one_expression() {
    let (v, cell) = (Shared::new(2), Shared::new(RefCell::new(vec![1])));
    assert_eq!(region!(v do *v + 1) * 2, 6);
    assert_eq!(region!(v do if *v > 1 { "big" } else { "small" }).len(), 3);
    assert_eq!(region!(cell do cell.borrow().len()), 1);
    let double = || region!(v do *v *= 2);
    double();
    assert_eq!(v.into_inner(), 4);
}

#[test]
fn else_runs_outside_with_the_outer_name() {
    let v = Shared::new(0);
    let limit = Duration::ZERO;
    assert_eq!(region!(v when *v > 0 do { 0 } else { region!(v do *v + 1) }), 1);
    assert_eq!(region!(v when *v > 0 within limit do { 0 } else { region!(v do *v + 2) }), 2);
}

#[test]
fn the_name_may_be_shadowed_away_from_a_wait() {
    let v = Shared::new(vec![1, 2]);
    let total = region!(v do {
        let mut total = 0;
        for v in v.iter() {
            total += v;
        }
        if let Some(v) = v.first() {
            total += v;
        }
        let v = wait_until!(v.len() > 2, within Duration::ZERO);
        total + u32::from(v)
    });
    assert_eq!(total, 4);
}

#[test]
fn a_condition_is_reached_through_the_name() {
    let state = Shared::new((0, Condition::new()));
    let signalled = region!(state do {
        state.1.signal();
        state.0 += 1;
        state.1.wait_timeout(Duration::ZERO)
    });
    assert!(!signalled);
}

#[test]
fn a_method_may_hold_a_region() {
    #[monitor]
    #[derive(Default)]
    struct Worker {
        jobs: Arc<Shared<Vec<u32>>>,
        done: u32,
        finished: Condition,
    }

    #[monitor]
    impl Worker {
        fn next(&self) -> u32 {
            self.done + 1
        }

        fn work(&mut self) -> u32 {
            region!(self.jobs as jobs do jobs.push(self.next()));
            self.finished.signal();
            region!(self.jobs as jobs when jobs.len() > self.done as usize do {
                wait_until!(jobs.contains(&self.next()));
                self.done += jobs.pop().unwrap();
            });
            self.done
        }
    }

    assert_eq!(Worker::default().work(), 1);
}
