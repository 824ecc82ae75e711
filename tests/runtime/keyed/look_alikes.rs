//! Guards that only look keyed, and must behave as they would in a scan.

use std::cmp::Ordering;
use std::thread;
use std::time::Duration;

use monitor_rt::{Monitor, Shared, region};

use super::scan::{Crowd, compare_with_scan};
use super::subject::{Make, Sample, subject};
use crate::support::future::Manual;
use crate::support::{panic_message, watchdog};

/// A set of bits, ordered by inclusion.
#[derive(Clone, Copy, PartialEq)]
struct Bits(usize);

impl Sample for Bits {
    fn sample(index: usize) -> Self {
        Self(index)
    }
}

impl PartialOrd for Bits {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let is_comparable = [self.0, other.0].contains(&(self.0 & other.0));
        is_comparable.then(|| self.0.cmp(&other.0))
    }
}

/// Compares with an integer's remainder, so a larger key may be an easier one.
#[derive(Clone, Copy)]
struct Dial(u8);

impl Sample for Dial {
    fn sample(index: usize) -> Self {
        Self(u8::try_from(index % 5).unwrap())
    }
}

impl PartialEq<u8> for Dial {
    fn eq(&self, key: &u8) -> bool {
        self.0 == key % 5
    }
}

impl PartialOrd<u8> for Dial {
    fn partial_cmp(&self, key: &u8) -> Option<Ordering> {
        self.0.partial_cmp(&(key % 5))
    }
}

impl Sample for f64 {
    fn sample(index: usize) -> Self {
        [Self::NAN, -1.0, -0.0, 0.0, 0.5, -Self::NAN, 2.0, Self::INFINITY, Self::NAN][index]
    }
}

subject!(negated, i32, i32, |self, s, key| [
    self.open() && !(self.level >= key || self.closed && self.level == 0)
][s.open() && !(s.level >= key || s.closed && s.level == 0)]);
subject!(compared_again, i32, i32, |self, s, key| [
    self.open() && (self.level >= key) == self.closed
][s.open() && (s.level >= key) == s.closed]);
subject!(twice, u8, u8, |self, s, key| [self.open()
    && self.level >= key
    && self.level.saturating_sub(20) <= key]
    [s.open() && s.level >= key && s.level.saturating_sub(20) <= key]);
subject!(on_both_sides, u8, u8, |self, s, key| [self.open() && self.level.wrapping_add(key) > key]
    [s.open() && s.level.wrapping_add(key) > key]);
subject!(partial_order, Bits, Bits, |self, s, key| [self.open() && self.level >= key]
    [s.open() && s.level >= key]);
subject!(users_side, Dial, u8, |self, s, key| [self.open() && self.level >= key]
    [s.open() && s.level >= key]);
subject!(
    not_a_number,
    f64,
    f64,
    |self, s, key| [self.open() && (self.level >= key || self.closed)]
        [s.open() && (s.level >= key || s.closed)]
);

pub(super) const LOOK_ALIKES: [[Make; 2]; 7] = [
    negated::BOTH,
    compared_again::BOTH,
    twice::BOTH,
    on_both_sides::BOTH,
    partial_order::BOTH,
    users_side::BOTH,
    not_a_number::BOTH,
];

#[test]
fn tasks_go_as_in_a_scan() {
    compare_with_scan(&LOOK_ALIKES, Crowd::Tasks);
}

#[test]
#[cfg(target_os = "linux")]
fn threads_go_as_in_a_scan() {
    compare_with_scan(&LOOK_ALIKES, Crowd::Threads);
}

#[test]
fn a_cast_is_part_of_the_key() {
    watchdog(|| {
        let level = &Shared::new(0u8);
        #[expect(clippy::cast_possible_truncation, reason = "the cast changes the keys' order")]
        let reach =
            |key: u32| Manual::waiting(region!(async move level when *level >= key as u8 do key));
        let [high, higher, low] = [200, 201, 256 + 5].map(reach);
        region!(level do *level = 5);
        assert_eq!(low.finish(), 261);
        assert!(!high.is_woken() && !higher.is_woken());
    });
}

#[test]
fn a_key_that_would_panic_is_not_evaluated_out_of_turn() {
    watchdog(|| {
        let (state, keys) = (&Shared::new((false, 0)), Vec::<usize>::new());
        let (index, limit) = (keys.len(), Duration::from_millis(1));
        assert!(!region!(state do wait_until!(state.0 && state.1 >= keys[index], within limit)));
        assert!(!region!(state do wait_until!(state.0 && state.1 == 10 / index, within limit)));
        Manual::waiting(region!(async state when state.0 && 10 / index < state.1 do ()));
    });
}

#[test]
fn a_side_that_panics_in_its_turn_panics_every_waiter_that_comes_to_it() {
    watchdog(|| {
        let n = &Shared::new(100);
        let tasks =
            [1, 2, 3].map(|key| Manual::waiting(region!(async move n when 10 / *n == key do ())));
        thread::scope(|s| {
            let threads = [1, 2, 3]
                .map(|key| s.spawn(move || panic_message(|| region!(n when 10 / *n >= key do ()))));
            region!(n do *n = 0);
            let messages = tasks.map(|task| panic_message(|| task.finish()));
            for message in messages.into_iter().chain(threads.map(|thread| thread.join().unwrap()))
            {
                assert!(message.contains("divide by zero"), "{message}");
            }
        });
        assert!(!n.is_poisoned());
    });
}
