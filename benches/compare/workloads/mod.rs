//! The problems. Each has a trait for contenders to implement, the plain state that they protect,
//! and a shape whose `run` drives one of them and checks the result.

pub(crate) mod buffer;
pub(crate) mod counter;
pub(crate) mod gate;
pub(crate) mod paced;
pub(crate) mod permits;
pub(crate) mod philosophers;
pub(crate) mod readers_writers;
pub(crate) mod round_robin;
mod tally;
pub(crate) mod tasks;

use std::hint::black_box;

/// Computes for about 600 cycles, without touching shared memory.
#[inline(never)]
fn work() {
    let mut x = black_box(1_u64);
    for _ in 0..100 {
        x ^= x << 13;
        x ^= x >> 7;
        x ^= x << 17;
    }
    black_box(x);
}
