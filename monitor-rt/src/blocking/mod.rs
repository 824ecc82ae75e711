//! What every primitive that waits is made of: deadlines, the waiting policy, a mutex, a record for
//! each waiting thread or task, and the rings and trees in which those records queue.

pub(crate) mod backstop;
pub(crate) mod deadline;
pub(crate) mod fairness;
pub(crate) mod lock;
pub(crate) mod owner;
pub(crate) mod raw_mutex;
pub(crate) mod ring;
pub(crate) mod semaphore;
pub(crate) mod spin;
pub(crate) mod tree;
pub(crate) mod waiter;
pub(crate) mod wakers;
