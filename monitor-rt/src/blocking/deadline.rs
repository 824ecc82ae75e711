//! Time limits, as users give them and as the runtime keeps them.

use std::time::{Duration, Instant};

/// How long to wait: a [`Duration`] from now, or an [`Instant`] on the monotonic clock.
///
/// An `Option` of either is a limit too. `None::<Duration>` means no limit, and so does a limit too
/// large to represent. This trait is sealed.
///
/// ```
/// use monitor_rt::{Limit, Shared, region};
/// use std::time::{Duration, Instant};
///
/// fn is_open(gate: &Shared<bool>, limit: impl Limit) -> bool {
///     region!(gate when *gate within limit do { true } else { false })
/// }
///
/// let gate = Shared::new(false);
/// assert!(!is_open(&gate, Duration::from_millis(1)));
/// assert!(!is_open(&gate, Some(Instant::now())));
/// ```
#[diagnostic::on_unimplemented(
    message = "a time limit must be a `Duration`, std's `Instant` or an `Option` of one, not `{Self}`",
    label = "write, for example, `Duration::from_millis(50)`"
)]
pub trait Limit: Copy + Send + Sync + 'static + sealed::Sealed {}

impl Limit for Duration {}
impl Limit for Instant {}
impl<L: Limit> Limit for Option<L> {}

mod sealed {
    use super::{Duration, Instant};

    pub trait Sealed {
        fn end(self) -> Option<Instant>;
    }

    impl Sealed for Duration {
        fn end(self) -> Option<Instant> {
            Instant::now().checked_add(self)
        }
    }

    impl Sealed for Instant {
        fn end(self) -> Option<Instant> {
            Some(self)
        }
    }

    impl<L: Sealed> Sealed for Option<L> {
        fn end(self) -> Option<Instant> {
            self?.end()
        }
    }
}

/// When a wait gives up, if ever.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline(Option<Instant>);

impl Deadline {
    pub(crate) const NEVER: Self = Self(None);

    pub(crate) fn after(limit: impl Limit) -> Self {
        Self(limit.end())
    }

    /// Whichever comes first.
    pub(crate) fn min(self, other: Self) -> Self {
        Self(self.0.into_iter().chain(other.0).min())
    }

    pub(crate) fn instant(self) -> Option<Instant> {
        self.0
    }

    pub(crate) fn is_never(self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn has_passed(self) -> bool {
        self.0.is_some_and(crate::sys::has_passed)
    }
}
