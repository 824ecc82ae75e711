//! What every blocking primitive is made of: deadlines, the waiting policy, a mutex, a private
//! semaphore for each waiter, and a queue of waiters that live on their own stacks.

pub(crate) mod deadline;
pub(crate) mod lock;
pub(crate) mod patience;
pub(crate) mod raw_mutex;
pub(crate) mod ring;
pub(crate) mod semaphore;
