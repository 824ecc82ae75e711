//! What `.ci/editor` probes. Each comment marks where a probe types.
#![allow(dead_code)]

use std::time::Duration;

use monitor_rt::{Condition, Monitor, Shared, monitor, region};

#[monitor(poison = false)]
#[derive(Debug, Default)]
#[invariant(self.books.len() <= 100)]
pub struct Shelf<T> {
    books: Vec<T>,
    is_shut: bool,
    lent: Condition,
}

#[monitor]
impl<T> Shelf<T> {
    pub const fn new() -> Self {
        Self { books: Vec::new(), is_shut: false, lent: Condition::new() }
    }

    /// Puts a book back.
    #[when(self.has_room())]
    #[also(try = try_put, within = put_within, async = put_async)]
    pub fn shelve(&mut self, book: T) {
        self.books.push(book);
        // guarded
    }

    pub fn borrow_one(&mut self, patience: Duration) -> Option<T> {
        let in_time = wait_until!(self.is_shut || !self.books.is_empty(), within patience);
        let book = self.books.pop();
        self.lent.signal();
        // waiting
        book.filter(|_| in_time)
    }

    #[when(self.books.len() > spare)]
    pub async fn take_spare(&mut self, spare: usize) -> Option<T> {
        // async
        self.books.pop()
    }

    pub fn read_all(&mut self, read: impl Fn(T) -> usize) {
        while let Some(next) = self.books.pop() {
            let pages = outside!(read(next));
            self.is_shut = pages > 0;
        }
    }

    // member

    fn has_room(&self) -> bool {
        self.books.len() < 100
    }

    fn last(&mut self) -> Option<&mut T> {
        let Self { books: all, .. } = self;
        <[T]>::last_mut(all)
    }

    fn into_all(mut self) -> Vec<T> {
        self.is_shut = true;
        // by value
        self.books
    }
}

#[monitor]
impl<T: Send> Shelf<T> {
    pub fn shelve_two(&mut self, first: T, second: T) {
        self.shelve(first);
        self.shelve(second);
    }

    #[delegate]
    #[when(self.books.len() >= least)]
    pub fn count(&self, least: usize) -> usize {
        self.lent.wait();
        // delegated
        self.books.len() - least
    }
}

trait Close {
    fn close(&self);
}

#[monitor]
impl<T> Close for Shelf<T> {
    fn close(&mut self) {
        self.is_shut = true;
        // in a trait
    }
}

#[monitor]
impl<T> Extend<T> for Shelf<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, more: I) {
        self.books.extend(more);
    }
}

struct Money {
    pence: u32,
}

async fn task(shelf: &Shelf<u8>, till: &Shared<Money>) {
    shelf.put_async(1).await;
    let taken = shelf.take_spare(0).await;
    let owed = region!(async till when till.pence > 0 do {
        // task
        till.pence
    })
    .await;
    assert!(taken.is_some() && owed > 0);
}

fn main() {
    let shelf = Shelf::<u8>::default();
    shelf.shelve(1);
    shelf.borrow_one(Duration::ZERO);
    let refused = shelf.try_put(2);
    assert!(refused.is_ok() && shelf.put_within(3, Duration::ZERO).is_ok());
    shelf.close();
    assert!(!shelf.is_poisoned());
    // caller

    let purse = Shared::new(Money { pence: 2 });
    region!(purse when purse.pence > 0 do {
        purse.pence -= 1;
        // region
    });
    let bank = std::sync::Arc::new(Shared::new(Money { pence: 0 }));
    let left = region!(purse as from, bank as to when from.pence > 0 within Duration::ZERO do {
        to.pence += std::mem::take(&mut from.pence);
        // several
        from.pence
    } else {
        0
    });
    assert_eq!(left, 0);
}
