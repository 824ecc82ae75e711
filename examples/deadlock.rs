//! The naive philosophers, who each take the left fork and then the right, deadlocked on purpose.
//! The runtime lists who waits for what, and breaks the cycle with a panic that spells it out.
//!
//! `cargo run --example deadlock --features diagnostics`

use std::sync::Barrier;
use std::{panic, thread};

use monitor_rt::{Shared, diagnostics, region};

const NAMES: [&str; 5] = ["Aristotle", "Hypatia", "Kant", "Arendt", "Spinoza"];
const SEATS: usize = NAMES.len();

struct Fork;

fn main() {
    // Everybody panics: one to break the cycle, the rest on finding a poisoned fork.
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let last_words = dine();
    panic::set_hook(usual_hook);

    let explanation = last_words.iter().find(|message| message.starts_with("deadlock"));
    let explanation = explanation.expect("the cycle is found");
    println!("\nThen the last one reaches for a fork, and panics:\n\n{explanation}");
    assert!(NAMES.iter().all(|name| explanation.contains(name)));
}

fn dine() -> Vec<String> {
    let forks = [const { Shared::new(Fork) }; SEATS];
    let all_have_one = Barrier::new(SEATS);
    let philosopher = |seat: usize| {
        region!(forks[seat] as left do {
            all_have_one.wait();
            if seat == SEATS - 1 {
                println!("{}", report_on_the_others());
            }
            region!(forks[(seat + 1) % SEATS] as right do println!("{} eats", NAMES[seat]));
        });
    };
    thread::scope(|s| {
        let diners: [_; SEATS] = std::array::from_fn(|seat| {
            let named = thread::Builder::new().name(NAMES[seat].into());
            named.spawn_scoped(s, move || philosopher(seat)).unwrap()
        });
        let panics = diners.into_iter().filter_map(|diner| diner.join().err());
        panics.map(|payload| *payload.downcast().unwrap()).collect()
    })
}

fn report_on_the_others() -> String {
    loop {
        let report = diagnostics::report().to_string();
        if NAMES[..SEATS - 1].iter().all(|name| report.contains(name)) {
            return report;
        }
        thread::yield_now();
    }
}

#[cfg(test)]
#[path = "../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
