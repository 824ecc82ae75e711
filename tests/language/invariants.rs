//! The forms of `#[invariant]`.
#![cfg(debug_assertions)]

use monitor_rt::monitor;

use crate::support::panic_message;

#[monitor]
#[derive(Default)]
#[invariant(self.items.len() <= Self::MOST)]
#[invariant(self.is_sorted(),)]
#[cfg_attr(test, invariant(self.items.iter().all(|item| !format!("{item:?}").contains('!'))))]
#[cfg_attr(not(test), invariant(false))]
struct Sorted<T: Ord + std::fmt::Debug> {
    items: Vec<T>,
}

#[monitor]
impl<T: Ord + std::fmt::Debug> Sorted<T> {
    const MOST: usize = 2;

    fn new(items: Vec<T>) -> Self {
        Self { items }
    }

    fn is_sorted(&self) -> bool {
        self.items.is_sorted()
    }

    fn push(&mut self, item: T) {
        self.items.push(item);
    }

    fn insert(&mut self, item: T) {
        self.push(item);
        self.items.sort();
    }
}

#[test]
fn each_invariant_is_quoted_as_written() {
    let broken_by = |item| panic_message(|| Sorted::new(vec!["b"]).push(item));
    assert!(broken_by("a").contains("`self.is_sorted()`"));
    assert!(broken_by("c!").contains(r#"|item| !format!("{item:?}").contains('!')"#));
}

#[test]
fn a_constructor_is_checked_and_named() {
    let message = panic_message(|| Sorted::new(vec![1, 2, 3]));
    assert!(message.contains("`self.items.len() <= Self::MOST`") && message.contains("`new`"));
}

#[test]
fn a_helper_may_break_it_for_a_while() {
    let sorted = Sorted::default();
    sorted.insert(2);
    sorted.insert(1);
    assert!(sorted.is_sorted());
}

#[test]
fn a_derived_default_is_checked_and_a_const_fn_on_first_use() {
    #[monitor]
    #[derive(Default)]
    #[invariant(self.n > 0)]
    struct Positive {
        n: u32,
    }

    #[monitor]
    impl Positive {
        const fn new(n: u32) -> Self {
            Self { n }
        }

        fn get(&self) -> u32 {
            self.n
        }
    }

    assert!(panic_message(Positive::default).contains("`default`"));
    let zero = Positive::new(0);
    assert!(panic_message(|| zero.get()).contains("`get`"));
}
