//! Async methods and regions.

use std::borrow::Cow;
use std::cell::Cell;
use std::num::ParseIntError;
use std::rc::Rc;
use std::sync::Arc;

use futures::FutureExt;
use futures::executor::block_on;
use monitor_rt::{Shared, monitor, region};

use crate::support::{panic_message, watchdog};

fn sendable<F: Future + Send>(future: F) -> F {
    future
}

fn at_once<F: Future>(future: F) -> Option<F::Output> {
    future.now_or_never()
}

struct Wanted(String, usize);

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[monitor]
#[derive(Default)]
struct Stack<'a, T> {
    name: &'a str,
    items: Vec<T>,
    looks: Cell<u32>,
}

#[monitor]
impl<'a, T> Stack<'a, T> {
    #[also(async = push_async)]
    fn push(&mut self, item: T, _reason: impl Sized) {
        self.items.push(item);
    }

    #[when(!self.is_empty())]
    #[also(try = try_pop)]
    async fn pop(&mut self) -> T {
        self.items.pop().unwrap()
    }

    #[when(self.name == text && self.items.len() >= least)]
    async fn describe(
        &self,
        Wanted(text, least): Wanted,
        name: &str,
        #[cfg(not(test))] absent: Missing,
    ) -> String {
        self.looks.set(self.looks.get() + 1);
        format!("{text}{name}{least}")
    }

    #[when(self.name != avoided)]
    async fn rename(&mut self, name: &'a str, avoided: &'static str) -> &'a str {
        std::mem::replace(&mut self.name, name)
    }

    async fn parse(&mut self, text: &str) -> Result<impl Iterator<Item = usize>, ParseIntError> {
        Ok(self.items.len()..text.parse()?)
    }

    async fn ignore(&self, _unused: impl Sized) {}

    async fn fail(&self) -> ! {
        panic!("{} items", self.items.len())
    }

    async fn into_last(self) -> T {
        self.pop().await
    }
}

#[monitor]
impl<T> Stack<'_, T> {
    fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}

trait Source {
    type Item;

    async fn next(&self) -> Self::Item;
    fn count(&self, extra: usize) -> impl Future<Output = usize> + Send;
}

#[monitor]
impl<T: Send> Source for Stack<'_, T> {
    type Item = T;

    #[when(!self.is_empty())]
    async fn next(&mut self) -> Self::Item {
        self.items.remove(0)
    }

    async fn count(&mut self, extra: usize) -> usize {
        self.items.len() + extra
    }
}

#[test]
fn a_method_waits_for_its_guard() {
    watchdog(|| {
        let stack = Stack::default();
        let mut popping = Box::pin(sendable(stack.pop()));
        assert_eq!(at_once(popping.as_mut()), None);
        assert!(stack.try_pop().is_err());
        block_on(stack.push_async(1, ()));
        assert_eq!(block_on(popping), 1);
        stack.push(2, ());
        assert_eq!(block_on(stack.into_last()), 2);
    });
}

#[test]
fn the_body_gets_what_the_guard_reads() {
    let (stack, name) = (Stack::<u8>::default(), String::from("a"));
    assert_eq!(at_once(stack.rename(&name, "")), None);
    assert_eq!(at_once(stack.rename(&name, "b")), Some(""));
    assert_eq!(at_once(stack.describe(Wanted("a".into(), 1), &name)), None);
    assert_eq!(at_once(stack.describe(Wanted("a".into(), 0), &name)).unwrap(), "aa0");
}

#[test]
fn results_may_be_opaque_or_never() {
    let stack = Stack::<u8>::default();
    assert!(at_once(stack.parse("2")).unwrap().unwrap().eq(0..2));
    assert!(at_once(stack.parse("x")).unwrap().is_err());
    assert_eq!(panic_message(|| at_once(stack.fail())), "0 items");
}

#[test]
fn unused_arguments_are_dropped_outside() {
    let stack = Stack::default();
    let reenters = || OnDrop(|| stack.push(1, ()));
    at_once(stack.ignore(reenters())).unwrap();
    at_once(stack.push_async(2, reenters())).unwrap();
    drop(stack.ignore(reenters()));
    assert_eq!(at_once(stack.count(0)), Some(4));
}

#[test]
fn in_trait_impls() {
    let stack = Stack::default();
    assert_eq!(at_once(sendable(stack.next())), None);
    stack.push(Cow::from("a"), ());
    assert_eq!((at_once(stack.count(1)), at_once(stack.next())), (Some(2), Some("a".into())));
}

#[test]
fn nothing_need_be_send() {
    let stack = Stack::default();
    at_once(stack.push_async(Rc::new(1), Rc::new(())));
    assert_eq!(at_once(stack.pop()), Some(Rc::new(1)));
}

#[test]
fn a_region_captures_as_an_async_block_does() {
    let (stock, mut taken, wanted) = (Arc::new(Shared::new(3)), Vec::new(), 2);
    at_once(sendable(region!(async stock when *stock >= wanted do {
        *stock -= wanted;
        taken.push(*stock);
    })));
    assert_eq!(taken, [1]);

    let names = Vec::from([1]);
    let owning = region!(async move stock as n when names.contains(n) do *n + wanted);
    assert_eq!(std::thread::spawn(|| at_once(owning)).join().unwrap(), Some(3));
}

#[test]
fn a_region_is_the_futures_whole_body() {
    let words = Shared::new(vec!["x", "1"]);
    let parse = || {
        at_once(region!(async words do {
            let Some(word) = words.pop() else { return Ok(0) };
            Ok::<u8, ParseIntError>(word.parse::<u8>()? + 1)
        }))
    };
    assert_eq!(
        [parse(), parse(), parse()].map(|result| result.unwrap().ok()),
        [Some(2), None, Some(0)]
    );
}

#[test]
fn a_regions_guard_may_read_what_only_looks_borrowed() {
    fn run(
        level: &Shared<usize>,
        name: &'static str,
        text: &str,
        least: &[usize],
    ) -> Option<usize> {
        let text = text.to_owned();
        let other = &"b";
        let (least,) = (least[0],);
        at_once(
            region!(async level when *level + name.len() + other.len() + text.len() > least do *level),
        )
    }
    assert_eq!(run(&Shared::new(1), "a", "c", &[3]), Some(1));
}

#[test]
fn else_runs_outside_and_may_await() {
    let (stock, least) = (Shared::new(0), &String::from("1"));
    let attempt = || {
        sendable(region!(async stock when *stock >= least.len() do { *stock } else {
            region!(async stock do { *stock += 1; 10 }).await
        }))
    };
    assert_eq!([at_once(attempt()), at_once(attempt())], [Some(10), Some(1)]);
}
