//! The error of a call that gave up.

use std::{error, fmt};

/// A call gave up before its body ran. This gives back its arguments.
///
/// The `try` and `within` methods of [`#[also]`](macro@crate::monitor) return it. It holds the
/// arguments whose types are not written as references: `()` for none, the value for one, and a
/// tuple for more.
///
/// ```
/// use monitor_rt::{NotReady, monitor};
/// use std::time::Duration;
///
/// #[monitor]
/// #[derive(Default)]
/// struct Mailbox {
///     letter: Option<String>,
/// }
///
/// #[monitor]
/// impl Mailbox {
///     #[when(self.letter.is_none())]
///     #[also(try = try_post, within = post_within)]
///     fn post(&mut self, letter: String) {
///         self.letter = Some(letter);
///     }
/// }
///
/// let mailbox = Mailbox::default();
/// mailbox.post("first".to_owned());
/// let NotReady(letter) = mailbox.try_post("second".to_owned()).unwrap_err();
/// let NotReady(letter) = mailbox.post_within(letter, Duration::from_millis(1)).unwrap_err();
/// assert_eq!(letter, "second");
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NotReady<A>(pub A);

/// Leaves out the arguments, so that they need not be `Debug` for `unwrap` or `?`.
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
