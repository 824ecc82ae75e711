//! What every monitor has in common.

use crate::expansion::Guarded;

/// Recovery from poisoning, for [`Shared`](crate::Shared) and every [`#[monitor]`](macro@crate::monitor)
/// type. It cannot be implemented by hand.
///
/// A panic inside poisons the monitor, since it may have left the state half changed. Waiters wake
/// and panic, and so does each later caller, until the poison is cleared. A destructor that runs
/// during unwinding is let in, since a second panic would abort the process.
///
/// `#[monitor(poison = false)]` and [`Shared::without_poison`](crate::Shared::without_poison) make
/// monitors that are never poisoned.
///
/// ```
/// use monitor_rt::{Monitor, Shared, region};
///
/// let total = Shared::new(0);
/// std::panic::catch_unwind(|| region!(total do panic!("half done"))).unwrap_err();
/// assert!(Monitor::is_poisoned(&total));
///
/// Monitor::clear_poison(&total);
/// region!(total do *total = 0);
/// ```
pub trait Monitor: Guarded {
    /// Whether a thread has panicked inside since the poison was last cleared.
    ///
    /// ```
    /// use monitor_rt::{Monitor, Shared};
    ///
    /// assert!(!Shared::new(0).is_poisoned());
    /// ```
    fn is_poisoned(&self) -> bool {
        Self::shared(self).raw().is_poisoned()
    }

    /// Lets callers in again. Repairing the state is up to the caller.
    ///
    /// ```
    /// use monitor_rt::{Monitor, Shared, region};
    ///
    /// let n = Shared::new(1);
    /// std::panic::catch_unwind(|| region!(n do panic!())).unwrap_err();
    /// n.clear_poison();
    /// assert_eq!(region!(n do *n), 1);
    /// ```
    fn clear_poison(&self) {
        Self::shared(self).raw().clear_poison();
    }
}

impl<M: Guarded + ?Sized> Monitor for M {}
