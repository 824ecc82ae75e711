//! Sleeping on a 32-bit word, through whatever the platform offers.
//!
//! Every back end has the same three functions:
//!
//! - `wait(word, expected, timeout)` sleeps if the word holds `expected`. It may return at any
//!   time and for no reason, and does not say why it returned.
//! - `wake_one(address)` and `wake_all(address)` wake sleepers. They never read through the
//!   address, so the word may already be freed; at worst its next user wakes for no reason.

mod linux;

pub(crate) use linux::{wait, wake_all, wake_one};
