//! Loom's models of the runtime, which `.ci/loom` runs.
//!
//! A model is a few threads that use the public API on plain data. Loom fails it on a data race, a
//! use of a waiter's record after its owner has returned, or a deadlock. Each model also lists its
//! outcomes: no other may occur, and each must, which shows that the race it is about was explored.

mod conditions;
mod delegation;
mod entry;
mod executor;
mod guards;
mod keyed;
mod poison;
mod resumable;
mod several;
mod sync;
mod tasks;

use std::any::Any;
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::{Arc, Mutex, Once};
use std::time::Duration;
use std::{process, thread};

use crate::sys::loom::{World, boot, set_unwinding};

/// Any limit may pass at any moment. This one is so long that the real clock never has a say.
const LIMIT: Duration = Duration::from_secs(3600);

/// Nobody is ever overdue, so newcomers barge.
const BARGING: World = World { micros_per_reading: 0, restless: false, stale_loads: 0 };
/// Every waiter is overdue at once, so the monitor is handed over.
const OVERDUE: World = World { micros_per_reading: 5_000, ..BARGING };
/// Waiters retry before they sleep, and become overdue while a wake-up is in flight.
const RESTLESS: World = World { micros_per_reading: 400, restless: true, ..BARGING };

/// How often an execution may switch away from a thread that could go on, unless
/// `LOOM_MAX_PREEMPTIONS` is set.
const PREEMPTIONS: usize = 2;

/// Runs `threads` on a fresh `state`, in every world and schedule, and compares the set of values
/// that `outcome` makes of the final state and of the threads' results.
fn check<S: Sync + 'static, R: 'static, O, const N: usize>(
    state: fn() -> S,
    threads: [fn(&S) -> R; N],
    outcome: fn(S, [R; N]) -> O,
    expected: &[impl Clone + Into<O>],
) where
    O: Ord + Debug + Send + 'static,
{
    check_in(&[BARGING, OVERDUE, RESTLESS], state, threads, outcome, expected);
}

fn check_in<S: Sync + 'static, R: 'static, O, const N: usize>(
    worlds: &[World],
    state: fn() -> S,
    threads: [fn(&S) -> R; N],
    outcome: fn(S, [R; N]) -> O,
    expected: &[impl Clone + Into<O>],
) where
    O: Ord + Debug + Send + 'static,
{
    let outcomes = Arc::new(Mutex::new(Vec::new()));
    let found = Arc::clone(&outcomes);
    let execution = move || {
        let (state, results) = execute(state(), threads);
        let outcome = outcome(state, results);
        found.lock().unwrap().push(outcome);
    };
    explore(worlds, &(Arc::new(execution) as _));
    let outcomes = std::mem::take(&mut *outcomes.lock().unwrap());
    println!("{} executions", outcomes.len());
    let expected: BTreeSet<O> = expected.iter().cloned().map(Into::into).collect();
    assert_eq!(BTreeSet::from_iter(outcomes), expected, "the outcomes differ from those listed");
}

/// Explores each world twice: with fresh loads, and with a stale load in place of one preemption.
fn explore(worlds: &[World], execution: &Arc<dyn Fn() + Send + Sync>) {
    stop_at_unplanned_panics();
    for &world in worlds {
        for stale_loads in [0, 1] {
            let mut explorer = loom::model::Builder::new();
            let bound = explorer.preemption_bound.unwrap_or(PREEMPTIONS);
            explorer.preemption_bound = Some(bound.saturating_sub(stale_loads));
            explorer.max_branches = 10_000;
            let execution = Arc::clone(execution);
            explorer.check(move || {
                boot(World { stale_loads, ..world });
                execution();
            });
        }
    }
}

fn execute<S: 'static, R: 'static, const N: usize>(
    state: S,
    threads: [fn(&S) -> R; N],
) -> (S, [R; N]) {
    let state = Rc::new(state);
    let spawn = |&thread: &fn(&S) -> R| {
        let state = Rc::clone(&state);
        loom::thread::spawn(Box::new(move || thread(&state)) as Box<dyn FnOnce() -> R>)
    };
    let others: Vec<_> = threads[1..].iter().map(spawn).collect();
    let mut first = Some(threads[0](&state));
    let mut others = others.into_iter().map(|other| other.join().unwrap());
    let results = threads.map(|_| first.take().or_else(|| others.next()).unwrap());
    (Rc::into_inner(state).unwrap(), results)
}

/// How a call ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Returned,
    /// By [`fail`].
    Failed,
    Poisoned,
    ConditionDropped,
    ForeignCondition,
}

impl End {
    fn of(call: impl FnOnce()) -> Self {
        let result = panic::catch_unwind(AssertUnwindSafe(call));
        set_unwinding(false);
        result.map_or_else(|payload| Self::by(&*payload).unwrap(), |()| Self::Returned)
    }

    fn by(payload: &dyn Any) -> Option<Self> {
        let messages = [
            ("is poisoned", Self::Poisoned),
            ("was dropped while", Self::ConditionDropped),
            ("waiters in another monitor", Self::ForeignCondition),
        ];
        payload.downcast_ref().copied().or_else(|| {
            let message = payload.downcast_ref::<String>()?;
            messages.into_iter().find(|(text, _)| message.contains(text)).map(|(_, end)| end)
        })
    }
}

/// A panic that the model has planned.
fn fail<T>() -> T {
    panic::panic_any(End::Failed)
}

/// Loom reports by panicking, which the runtime might catch as a guard's panic or turn into an
/// abort. So the first such report ends the process.
fn stop_at_unplanned_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|panic| {
            if End::by(panic.payload()).is_some() {
                return set_unwinding(true);
            }
            let model = thread::current();
            let _ =
                writeln!(io::stderr(), "\nFAILED {}: {panic}", model.name().unwrap_or("a model"));
            process::exit(101);
        }));
    });
}
