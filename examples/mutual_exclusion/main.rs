//! Two threads increment one counter, under each of the ways to get mutual exclusion.
//!
//! ```text
//! cargo run --release --example mutual_exclusion
//! ```

#[cfg(target_os = "linux")]
pub(crate) mod futex;
pub(crate) mod hardware;
pub(crate) mod race;
pub(crate) mod software;

use std::{hint, thread};

use monitor_rt::sync::Mutex;
use race::race;

/// A solution to the critical-section problem.
pub(crate) trait Exclusion: Sync {
    /// Runs `section` for thread number `me`, while no other thread runs its own.
    fn critical(&self, me: usize, section: impl FnOnce());
}

/// Not a solution.
pub(crate) struct Nothing;

impl Exclusion for Nothing {
    fn critical(&self, _: usize, section: impl FnOnce()) {
        section();
    }
}

impl Exclusion for Mutex<()> {
    fn critical(&self, _: usize, section: impl FnOnce()) {
        let _guard = self.lock();
        section();
    }
}

/// Busy waiting. It yields now and then, in case the thread it waits for needs this processor.
fn spin_while(mut blocked: impl FnMut() -> bool) {
    let mut spins = 0_u8;
    while blocked() {
        spins = spins.wrapping_add(1);
        if spins == 0 { thread::yield_now() } else { hint::spin_loop() }
    }
}

fn report(name: &str, lock: &impl Exclusion) -> u64 {
    let result = race(lock);
    let lost = result.increments - result.counter;
    let cpu = result.cpu.map_or("-".to_owned(), |cpu| format!("{cpu:.0?}"));
    let each = result.time.as_nanos() / u128::from(result.increments);
    println!(
        "{name:<20} {:>10} {:>10} {lost:>10} {each:>8} {cpu:>8}",
        result.increments, result.counter
    );
    lost
}

pub(crate) fn main() {
    println!("{} threads increment one counter for {:?}.\n", race::THREADS, race::LENGTH);
    println!("{:<20} increments    counter       lost  ns each      CPU", "");
    report("none", &Nothing);
    let lost = [
        report("Peterson", &software::Peterson::default()),
        #[cfg(target_os = "linux")]
        report("Peterson on a futex", &futex::SleepingPeterson::default()),
        report("bakery", &software::Bakery::new(race::THREADS)),
        report("test-and-set", &hardware::TestAndSet::default()),
        report("swap", &hardware::Swap::default()),
        report("compare-and-swap", &hardware::CompareAndSwap::default()),
        #[cfg(target_os = "linux")]
        report("always-wake futex", &futex::AlwaysWake::default()),
        report("sync::Mutex", &Mutex::new(())),
    ];
    assert!(lost.iter().all(|&lost| lost == 0), "a lock let two threads in");
}
