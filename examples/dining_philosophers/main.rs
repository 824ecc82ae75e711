//! The dining philosophers, solved three ways: neighbours share a fork and so never eat together,
//! and nobody deadlocks or starves.
//!
//! Everyone keeps coming back until all have had their share, so the dinner would not end if two
//! philosophers could keep the one between them from eating.

mod monitor;
mod region;
mod semaphores;
#[path = "../common/timeline.rs"]
mod timeline;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use timeline::Timeline;

const NAMES: [&str; 5] = ["Aristotle", "Hypatia", "Kant", "Arendt", "Spinoza"];
const SEATS: usize = NAMES.len();
const SHARE: usize = 6;

trait Table: Sync {
    fn pick_up(&self, seat: usize);
    fn put_down(&self, seat: usize);
}

fn neighbours(seat: usize) -> [usize; 2] {
    [(seat + SEATS - 1) % SEATS, (seat + 1) % SEATS]
}

fn main() {
    println!("Philosophers at a round table:  # eating  . hungry  (blank) thinking");
    run("Hoare monitor", &monitor::Waiter::default());
    run("Conditional critical region", &region::WaitingList::default());
    run("Semaphores", &semaphores::Forks::new());
}

fn run(title: &str, table: &impl Table) {
    let timeline = Timeline::new(NAMES.map(String::from));
    let eating = [const { AtomicBool::new(false) }; SEATS];
    let pause = |millis| thread::sleep(Duration::from_millis(millis));

    let think_and_eat = |seat: usize| {
        pause(fastrand::u64(5..30));
        timeline.record(seat, '.', || table.pick_up(seat));
        eating[seat].store(true, SeqCst);
        for other in neighbours(seat) {
            assert!(!eating[other].load(SeqCst), "{} took {}'s fork", NAMES[seat], NAMES[other]);
        }
        timeline.record(seat, '#', || pause(fastrand::u64(15..35)));
        eating[seat].store(false, SeqCst);
        table.put_down(seat);
    };
    let unfed = AtomicUsize::new(SEATS);
    let dine = |seat| {
        fastrand::seed(seat as u64);
        let mut meals = 0;
        while unfed.load(SeqCst) > 0 {
            think_and_eat(seat);
            meals += 1;
            if meals == SHARE {
                unfed.fetch_sub(1, SeqCst);
            }
        }
        meals
    };
    let meals = thread::scope(|s| {
        let diners: [_; SEATS] = std::array::from_fn(|seat| s.spawn(move || dine(seat)));
        diners.map(|diner| diner.join().unwrap())
    });
    println!("\n{title}\n{timeline}  No two neighbours ate together. Meals: {meals:?}");
}

#[cfg(test)]
#[path = "../../tests/support/mod.rs"]
mod support;

#[test]
fn passes_its_own_checks() {
    support::watchdog(main);
}
