//! Guards that differ in a number.

mod costs;
mod look_alikes;
mod scan;
mod subject;

use std::time::Instant;

use self::subject::{Make, subject};

// Every operator, either way round, in one of four positions.
subject!(less, i32, i32, |self, s, key| [self.open() && self.level < key]
    [s.open() && s.level < key]);
subject!(less_flipped, u64, u64, |self, s, key| [self.counted()
    && key < self.level
    && self.permits > 0][s.counted() && key < s.level && s.permits > 0]);
subject!(at_most, i128, i128, |self, s, key| [self.counted()
    && (self.closed || self.level <= key)
    && self.permits > 0][s.counted() && (s.closed || s.level <= key) && s.permits > 0]);
subject!(at_most_flipped, Instant, Instant, |self, s, key| [
    self.open() && (key <= self.level || self.closed)
][s.open() && (key <= s.level || s.closed)]);
subject!(greater, u128, u128, |self, s, key| [self.counted()
    && self.level > key
    && self.permits > 0][s.counted() && s.level > key && s.permits > 0]);
subject!(greater_flipped, Instant, Instant, |self, s, key| [self.open() && key > self.level]
    [s.open() && key > s.level]);
subject!(at_least, u64, u64, |self, s, key| [
    self.open() && self.closed || self.level >= key && self.permits > 0
][s.open() && s.closed || s.level >= key && s.permits > 0]);
subject!(at_least_flipped, i32, i32, |self, s, key| [
    self.open() && (key >= self.level || self.closed)
][s.open() && (key >= s.level || s.closed)]);
subject!(equal, i128, i128, |self, s, key| [self.counted()
    && (self.level == key || self.closed)
    && self.permits > 0][s.counted() && (s.level == key || s.closed) && s.permits > 0]);
// Its side panics wherever the guard would not have come to it.
subject!(equal_flipped, u128, u128, |self, s, key| [
    self.open() && (self.closed || key == self.fragile_level())
][s.open() && (s.closed || key == s.fragile_level())]);

const KEYED: [[Make; 2]; 10] = [
    less::BOTH,
    less_flipped::BOTH,
    at_most::BOTH,
    at_most_flipped::BOTH,
    greater::BOTH,
    greater_flipped::BOTH,
    at_least::BOTH,
    at_least_flipped::BOTH,
    equal::BOTH,
    equal_flipped::BOTH,
];
