//! The rewriting that methods and regions share.
//!
//! The user's name for the state is an ordinary reference, borrowed from a visit. Every suspension
//! needs the visit exclusively and then borrows the state afresh, so the borrow checker rejects
//! any borrow that is kept across one.

pub(crate) mod asserts;
pub(crate) mod guard;
pub(crate) mod suspend;
pub(crate) mod walk;
