//! Code that must compile under `#[monitor]` and `region!`, and mean what it means on a plain struct.
#![deny(warnings)]

#[path = "../support/mod.rs"]
mod support;

mod also;
mod attributes;
mod bodies;
mod by_value;
mod captures;
mod delegated;
mod foreign_waits;
mod helpers;
mod hygiene;
mod instrument;
mod invariants;
mod keyed;
mod outside;
mod real_self;
mod regions;
mod renamed_self;
mod signatures;
mod structs;
mod tasks;
mod trait_signatures;
mod traits;
mod whole_values;

use std::sync::Mutex;

/// Records the order of events.
#[derive(Default)]
struct Log(Mutex<Vec<&'static str>>);

impl Log {
    fn note(&self, event: &'static str) {
        self.0.lock().unwrap().push(event);
    }

    fn on_drop(&self, event: &'static str) -> Noisy<'_> {
        Noisy(self, event)
    }

    fn take(&self) -> Vec<&'static str> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

struct Noisy<'a>(&'a Log, &'static str);

impl Noisy<'_> {
    fn len(&self) -> usize {
        self.1.len()
    }
}

impl Drop for Noisy<'_> {
    fn drop(&mut self) {
        self.0.note(self.1);
    }
}

/// Compiles the items twice, as plain Rust and under `#[monitor]`, and makes a test that the two
/// `observe` functions agree.
macro_rules! same_as_plain {
    ($test:ident { $(#[monitor] $item:item)* fn observe() -> $ty:ty $body:block }) => {
        #[test]
        fn $test() {
            let plain: $ty = { $($item)* $body };
            #[allow(unused_mut, reason = "a monitor's methods are called through `&self`")]
            let monitor: $ty = { $(#[monitor_rt::monitor] $item)* $body };
            assert_eq!(monitor, plain);
        }
    };
}
use same_as_plain;
