//! The backstop's thread. It starts with the first waiting task, and ends a second after the last.
//!
//! The thread lowers its state and then looks at the table. Others change the table and then read
//! the state. The table's locks order the two, so one side always sees the other.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::{Duration, Instant};
use std::{mem, thread};

use super::table;
use crate::blocking::wakers::{self, Wakers};
use crate::sys;

/// The time between inspections while alarms are being set, and while they are not.
const TICK: Duration = Duration::from_millis(10);
const DOZE: Duration = Duration::from_secs(1);
/// After so many inspections that find no alarm, the thread stops ticking.
const QUIET_TICKS: u32 = 4;
/// So many wakers can be on their way to the thread before posting one allocates.
const INBOX_ROOM: usize = 64;

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum State {
    Gone,
    Parked,
    Ticking,
}

/// Written only with `INBOX` locked.
static STATE: AtomicU8 = AtomicU8::new(State::Gone as u8);
/// Wakers for the thread to call.
static INBOX: Mutex<Vec<Waker>> = Mutex::new(Vec::new());
static CHANGED: Condvar = Condvar::new();

fn inbox() -> MutexGuard<'static, Vec<Waker>> {
    INBOX.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_at_least(state: State) -> bool {
    STATE.load(Relaxed) >= state as u8
}

/// Brings the thread up to `state`. Returns `false` if there is no thread to be had.
///
/// Under a model checker there is no thread. Loom's models inspect the table themselves, and
/// shuttle's tasks are not in it.
#[inline]
pub(super) fn summon(state: State) -> bool {
    is_at_least(state) || sys::is_modelled() || raise(state, &mut inbox())
}

/// Gives the thread `wakers` to call. Returns `false` if there is no thread to be had.
pub(super) fn post(wakers: &mut Wakers) -> bool {
    let mut inbox = inbox();
    let posted = !sys::is_modelled() && raise(State::Parked, &mut inbox);
    if posted {
        wakers.drain(|waker| inbox.push(waker));
    }
    posted
}

#[cold]
fn raise(state: State, inbox: &mut MutexGuard<'_, Vec<Waker>>) -> bool {
    let mut start = || {
        inbox.reserve(INBOX_ROOM);
        thread::Builder::new().name("monitor-backstop".into()).spawn(run).is_ok()
    };
    let is_running = is_at_least(State::Parked) || start();
    if is_running {
        STATE.fetch_max(state as u8, Relaxed);
        CHANGED.notify_one();
    }
    is_running
}

fn run() {
    let mut last_look = Instant::now();
    let mut quiet_ticks = QUIET_TICKS;
    let mut mail = Vec::with_capacity(INBOX_ROOM);
    loop {
        let time_left = || {
            let period = if is_at_least(State::Ticking) { TICK } else { DOZE };
            period.saturating_sub(last_look.elapsed())
        };
        let mut locked = inbox();
        while locked.is_empty() && !time_left().is_zero() {
            let woken = CHANGED.wait_timeout(locked, time_left());
            locked = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
        mem::swap(&mut *locked, &mut mail);
        drop(locked);
        mail.drain(..).for_each(wakers::wake);
        if time_left().is_zero() {
            table::inspect();
            last_look = Instant::now();
            quiet_ticks = if table::has_alarms() { 0 } else { QUIET_TICKS.min(quiet_ticks + 1) };
            if quiet_ticks == QUIET_TICKS && !step_down() {
                return;
            }
        }
    }
}

/// Lowers the state by one step, if the table allows it. Returns whether the thread is to go on.
fn step_down() -> bool {
    let locked = inbox();
    let before = STATE.fetch_sub(1, Relaxed);
    let is_needed = if is_at_least(State::Parked) {
        table::has_alarms()
    } else {
        table::has_tasks() || !locked.is_empty()
    };
    if is_needed {
        STATE.store(before, Relaxed);
    }
    is_at_least(State::Parked)
}
