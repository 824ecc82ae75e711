//! Every kind of expansion, under strict lints. Each crate beside this file compiles it.
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, missing_debug_implementations, clippy::pedantic)]
#![deny(rust_2018_idioms, single_use_lifetimes, unreachable_pub, unused_lifetimes)]
#![deny(trivial_casts, unnameable_types, unused_import_braces, unused_qualifications)]

use std::collections::VecDeque;
use std::fmt;
use std::time::Duration;

use crate::runtime::{Condition, Shared, monitor, region};

/// A bounded queue.
#[monitor(crate = crate::runtime, poison = false)]
#[derive(Debug, Default)]
#[invariant(self.len() <= self.capacity)]
pub struct Queue<'a, T> {
    name: &'a str,
    items: VecDeque<T>,
    capacity: usize,
    not_full: Condition,
}

#[monitor(crate = crate::runtime)]
impl<'a, T: Send> Queue<'a, T> {
    /// Creates an empty queue.
    #[must_use]
    pub const fn new(name: &'a str) -> Self {
        Self { name, items: VecDeque::new(), capacity: 1, not_full: Condition::new() }
    }

    /// Sets the capacity.
    #[must_use]
    pub fn with_capacity(mut self, capacity: usize) -> Self {
        self.capacity = capacity;
        self
    }

    /// Waits for room, and adds `item`.
    pub fn put(&mut self, item: T) {
        if self.is_full() {
            self.not_full.wait();
        }
        self.items.push_back(item);
    }

    /// Adds `item` if there is room in time.
    ///
    /// # Errors
    ///
    /// Returns `item` if there is not.
    pub fn offer(&mut self, item: T, limit: Duration) -> Result<(), T> {
        if !wait_until!(!self.is_full(), within limit) {
            return Err(item);
        }
        self.put(item);
        Ok(())
    }

    /// Waits for `n` items, and takes them.
    #[when(self.items.len() >= n)]
    #[also(try = try_take, within = take_within)]
    pub fn take(&mut self, n: usize) -> Vec<T> {
        let taken = self.items.drain(..n).collect();
        self.not_full.signal_all();
        taken
    }

    /// Waits for `least` items, and replaces the first.
    #[delegate]
    #[when(self.items.len() >= least)]
    pub fn replace(&mut self, item: T, least: usize, _reason: &str) -> T {
        std::mem::replace(self.first(), item)
    }

    /// Waits for `least` items, and labels their number.
    #[when(self.items.len() >= least)]
    #[also(try = try_count, within = count_within, async = count_async)]
    pub fn count(&self, least: usize, label: Option<&str>) -> impl fmt::Display {
        format!("{}{}", label.unwrap_or_default(), self.items.len())
    }

    /// Waits for an item, and takes it.
    ///
    /// # Errors
    ///
    /// If the queue has another name.
    #[when(self.len() > 0)]
    pub async fn pop(&mut self, name: &str) -> Result<Option<T>, &'a str> {
        if self.name == name { Ok(self.items.pop_back()) } else { Err(self.name) }
    }

    /// Waits for `n` items, and removes them.
    #[delegate]
    pub fn discard(&mut self, n: usize, _reason: &str) {
        wait_until!(self.len() >= n);
        self.items.drain(..n);
        self.announce();
    }

    /// Hands each item to `consume`, outside.
    pub fn drain(&mut self, consume: impl Fn(T) -> bool) {
        while let Some(item) = self.items.pop_front() {
            outside!(if !consume(item) {
                break;
            });
            outside!(std::thread::yield_now());
        }
    }

    #[delegate]
    fn announce(&mut self) {
        self.not_full.signal_all();
    }

    /// The queue's name.
    #[delegate]
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// Each word after the name of the queue.
    pub fn label(&self, words: &[&'static str]) -> impl Iterator<Item = String> {
        let name = self.name.to_owned();
        words.iter().map(move |word| format!("{name}: {word}"))
    }

    /// Takes the queue apart.
    #[must_use]
    pub fn into_items(self, _reason: &str, (skip, _): (usize, u8)) -> Vec<T> {
        self.items.into_iter().skip(skip).collect()
    }

    /// Does nothing of use.
    #[deprecated = "use `put`"]
    pub fn touch(&mut self, _reason: impl fmt::Display) {
        self.not_full.signal();
    }

    fn first(&mut self) -> &mut T {
        &mut self.items[0]
    }
}

#[monitor(crate = crate::runtime)]
impl<T> Queue<'_, T> {
    fn len(&self) -> usize {
        self.items.len()
    }

    fn is_full(&self) -> bool {
        let this = self;
        this.len() == this.capacity
    }
}

#[monitor(crate = crate::runtime)]
impl<T> fmt::Display for Queue<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.len())
    }
}

#[monitor(crate = crate::runtime)]
impl<T: Send> Extend<T> for Queue<'_, T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        for item in items {
            self.put(item);
        }
    }
}

/// Uses each form of region.
pub fn transfer(from: &Shared<u32>, amount: u32) -> u32 {
    static TOTAL: Shared<u32> = Shared::new(0);
    region!(from do *from += 1);
    region!(from do outside!(std::thread::yield_now()));
    region!(from as _held when amount > 0 do wait_until!(amount > 0));
    region!(from, TOTAL when *from >= amount do {
        *from -= amount;
        *TOTAL += amount;
        wait_until!(*TOTAL >= amount);
    });
    let left = region!(from when *from > 0 do { *from } else { 0 });
    region!(TOTAL as total when *total > 0 within Duration::ZERO do { *total + left } else { 0 })
}

/// Uses each form of async region.
pub async fn withdraw(from: &Shared<u32>, amount: u32) -> u32 {
    region!(async from when *from >= amount do *from -= amount).await;
    let left = region!(async from when *from > 0 do { *from } else { 0 }).await;
    region!(async move from do *from + left).await
}

#[test]
fn it_runs() {
    let mut queue = Queue::new("q").with_capacity(3);
    queue.extend([1, 2]);
    assert_eq!([queue.offer(3, Duration::ZERO), queue.offer(4, Duration::ZERO)], [Ok(()), Err(4)]);
    assert_eq!((queue.replace(5, 1, ""), queue.take(1)), (1, vec![5]));
    assert_eq!((queue.to_string(), queue.name()), ("q: 2".into(), "q"));
    assert!(queue.label(&["a"]).eq(["q: a"]));
    assert_eq!(queue.into_items("", (1, 0)), [3]);
    assert_eq!(transfer(&Shared::new(5), 2), 6);
}
