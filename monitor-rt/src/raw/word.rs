//! The bits of a monitor's `mutex`.
//!
//! | Bit | Meaning |
//! | --- | --- |
//! | `HELD` | A thread is inside, or the monitor is on its way to one. |
//! | `POISONED` | A thread panicked inside. |
//! | `NO_POISON` | A panic inside is an ordinary exit. It never changes. |
//! | `THREADS` | The queue has a thread. |
//! | `UNTESTED` | Some queued thread's guard may be true. |
//! | `WAKING` | One thread has been told to try again, and has not yet done so. |
//! | `URGENT` | A thread is overdue, so every exit looks at the queue. |
//! | `CHANGED` | The state may have changed, and waiters for several monitors have yet to be marked. |
//! | `TASKS` | The queue has a task, woken or not. |
//! | `TASKS_WAKEABLE` | It has one that is not woken, and there is room for another wake-up. |
//! | `TASKS_UNTESTED` | The next exit is to test the tasks' guards, even if it changed nothing. |
//! | `GIVE_WAY` | A woken task is overdue, so new tasks may have to yield. |
//! | next 7 | Exits since a thread was last woken, to space out looks at the clock. |
//! | top 13 | The tick: a count of all exits, by which waiters see progress. |

use crate::blocking::spin::TICK;

pub(super) const HELD: u32 = 1;
pub(super) const POISONED: u32 = 1 << 1;
pub(super) const NO_POISON: u32 = 1 << 2;
pub(super) const THREADS: u32 = 1 << 3;
pub(super) const UNTESTED: u32 = 1 << 4;
pub(super) const WAKING: u32 = 1 << 5;
pub(super) const URGENT: u32 = 1 << 6;
pub(super) const CHANGED: u32 = 1 << 7;
pub(super) const TASKS: u32 = 1 << 8;
pub(super) const TASKS_WAKEABLE: u32 = 1 << 9;
pub(super) const TASKS_UNTESTED: u32 = 1 << 10;
pub(super) const GIVE_WAY: u32 = 1 << 11;

/// One in the count of exits since a thread was last woken, and all the bits of that count.
const OVERTAKE: u32 = 1 << 12;
pub(super) const OVERTAKES: u32 = TICK - OVERTAKE;
/// What an exit adds to the word.
pub(super) const EXIT: u32 = TICK + OVERTAKE;

/// The queue is not empty.
pub(super) const QUEUED: u32 = THREADS | TASKS;

pub(super) fn overtakes(word: u32) -> u32 {
    (word & OVERTAKES) / OVERTAKE
}

/// The word after an exit that may have changed the state.
pub(super) fn after_change(word: u32) -> u32 {
    let threads = if word & THREADS == 0 { 0 } else { UNTESTED | CHANGED };
    let tasks = if word & TASKS_WAKEABLE == 0 { 0 } else { TASKS_UNTESTED };
    word.wrapping_add(EXIT) | threads | tasks
}
