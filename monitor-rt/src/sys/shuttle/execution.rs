//! What is kept for each shuttle execution, and how its end is noticed.
//!
//! An execution that fails frees the stacks of its blocked tasks without unwinding them. A monitor
//! that outlives it, such as a `static`, still points at their records. Unlinking them then is no
//! answer, because the monitor may be gone already. Instead each handle carries its [`Origin`], and
//! a ring forgets records whose execution is over.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::mem::{self, ManuallyDrop};
use std::num::NonZeroUsize;
use std::ptr;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use shuttle_engine::runtime::execution::ExecutionState;
use shuttle_engine::runtime::storage::StorageKey;
use shuttle_engine::runtime::task::TaskId;
use shuttle_engine::runtime::thread::continuation::CONTINUATION_POOL;

use crate::sys;

/// The ids of the executions under way, and of their tasks.
static LIVE: Mutex<BTreeSet<NonZeroUsize>> = Mutex::new(BTreeSet::new());

thread_local! {
    /// Emptied by [`Finish`].
    static CURRENT: RefCell<ManuallyDrop<Option<Execution>>> =
        const { RefCell::new(ManuallyDrop::new(None)) };
}

fn live() -> MutexGuard<'static, BTreeSet<NonZeroUsize>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An id that is never used again. It is odd, and those of real threads are even.
fn fresh_id() -> NonZeroUsize {
    static ISSUED: AtomicUsize = AtomicUsize::new(0);
    let serial = ISSUED.fetch_add(1, Relaxed);
    let Some(even) = serial.checked_mul(2) else { sys::abort("shuttle has run too many tasks") };
    let id = NonZeroUsize::MIN | even;
    live().insert(id);
    id
}

pub(super) struct Execution {
    id: NonZeroUsize,
    tasks: HashMap<TaskId, NonZeroUsize>,
    /// The address that each sleeping task waits on, oldest first.
    pub(super) parked: Vec<(usize, TaskId)>,
    pub(super) ranks: HashMap<usize, usize>,
}

impl Execution {
    fn start(state: &mut ExecutionState) -> Self {
        state.init_storage(Finish::key(), Finish);
        Self { id: fresh_id(), tasks: HashMap::new(), parked: Vec::new(), ranks: HashMap::new() }
    }

    pub(super) fn id_of(&mut self, task: TaskId) -> NonZeroUsize {
        *self.tasks.entry(task).or_insert_with(fresh_id)
    }

    pub(super) fn take_parked(&mut self, is_it: impl Fn(usize, TaskId) -> bool) -> Option<TaskId> {
        let index = self.parked.iter().position(|&(word, task)| is_it(word, task))?;
        Some(self.parked.remove(index).1)
    }

    fn has(&self, id: NonZeroUsize) -> bool {
        self.ids().any(|own| own == id)
    }

    fn ids(&self) -> impl Iterator<Item = NonZeroUsize> {
        self.tasks.values().copied().chain([self.id])
    }
}

/// Dropped with the execution's statics.
struct Finish;

impl Finish {
    fn key() -> StorageKey {
        StorageKey(ptr::from_ref(&LIVE).addr(), 0)
    }
}

impl Drop for Finish {
    fn drop(&mut self) {
        if let Some(execution) = CURRENT.with_borrow_mut(|current| current.take()) {
            let mut live = live();
            for id in execution.ids() {
                live.remove(&id);
            }
        }
    }
}

/// Runs `action` if this is a task. While an execution is torn down, nothing is.
pub(super) fn with_task<R>(
    action: impl FnOnce(&mut Execution, &mut ExecutionState) -> R,
) -> Option<R> {
    with_state(|state| {
        (state.try_current().is_some() && !state.in_cleanup()).then(|| {
            CURRENT.with_borrow_mut(|current| {
                let execution = current.get_or_insert_with(|| Execution::start(state));
                if state.get_storage::<_, Finish>(Finish::key()).is_none() {
                    sys::abort("one shuttle execution cannot run inside another");
                }
                action(execution, state)
            })
        })
    })?
}

pub(super) fn is_tearing_down() -> bool {
    with_state(|state| state.in_cleanup()) == Some(true)
}

fn with_state<R>(action: impl FnOnce(&mut ExecutionState) -> R) -> Option<R> {
    struct MustReturn;

    impl Drop for MustReturn {
        fn drop(&mut self) {
            sys::abort("a `tracing` subscriber panicked in the middle of a monitor's operation");
        }
    }

    // `try_with` sends a `tracing` event, which ordinary threads are spared.
    if !CONTINUATION_POOL.is_set() {
        return None;
    }
    let must_return = MustReturn;
    let outcome = ExecutionState::try_with(action).ok();
    mem::forget(must_return);
    outcome
}

/// What a thread's id, or an execution's, is to the caller.
#[derive(PartialEq)]
pub(super) enum Standing {
    /// Part of the caller's execution.
    Ours,
    /// A real thread, nobody, or part of another execution that is under way.
    Elsewhere,
    /// Part of an execution that is over.
    Gone,
}

pub(super) fn standing(id: usize) -> Standing {
    let Some(id) = NonZeroUsize::new(id).filter(|id| id.get() % 2 == 1) else {
        return Standing::Elsewhere;
    };
    if with_task(|execution, _| execution.has(id)) == Some(true) {
        return Standing::Ours;
    }
    let was_ours = CURRENT.with_borrow(|current| current.as_ref().is_some_and(|own| own.has(id)));
    let is_over = if was_ours { is_tearing_down() } else { !live().contains(&id) };
    if is_over { Standing::Gone } else { Standing::Elsewhere }
}

/// The execution on whose stacks a record lives, or none for a real thread's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Origin(usize);

impl Origin {
    pub(crate) fn here() -> Self {
        Self(with_task(|execution, _| execution.id.get()).unwrap_or(0))
    }

    /// The execution's id, which is no thread's, or 0.
    pub(crate) fn id(self) -> usize {
        self.0
    }

    /// Whether the record is still there, and will stay while the caller uses it.
    pub(crate) fn is_valid(self) -> bool {
        self.0 == 0
            || match standing(self.0) {
                Standing::Ours => true,
                Standing::Gone => false,
                Standing::Elsewhere => sys::abort(SHARED),
            }
    }

    /// The records of one ring must be forgotten all together, or not at all.
    pub(crate) fn assert_same(self, other: Self) {
        if self != other {
            sys::abort(SHARED);
        }
    }
}

const SHARED: &str = "a shuttle task waits in a monitor or lock that a thread outside its execution \
                      is using; create it inside the shuttle test instead of sharing a `static`";
