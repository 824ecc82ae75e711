//! The error of a call that gave up.

use std::{error, fmt};

/// A guard was false, so a method's body did not run. It gives back the call's arguments.
///
/// The `try` and `within` methods of [`#[also]`](macro@crate::monitor) return it. It holds the
/// arguments whose types are not written as references: `()` for none, the value for one, and a
/// tuple for more.
///
/// ```
/// use monitor_rt::NotReady;
///
/// let refused: Result<(), _> = Err(NotReady("letter"));
/// let Err(NotReady(letter)) = refused else { unreachable!() };
/// assert_eq!(letter, "letter");
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NotReady<A>(pub A);

/// Leaves out the arguments, so that `unwrap` and `?` work whatever their types.
impl<A> fmt::Debug for NotReady<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("NotReady").finish_non_exhaustive()
    }
}

impl<A> fmt::Display for NotReady<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the monitor was not ready for the call")
    }
}

impl<A> error::Error for NotReady<A> {}
