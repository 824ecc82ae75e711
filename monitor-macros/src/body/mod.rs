//! The rewriting that methods and regions share.
//!
//! The user's name for the state is an ordinary reference, borrowed from a section. Every
//! suspension needs the section exclusively and then borrows the state afresh, so the borrow
//! checker rejects any borrow that is kept across one.

pub(crate) mod asserts;
pub(crate) mod guard;
pub(crate) mod key;
pub(crate) mod outside;
pub(crate) mod recognise;
pub(crate) mod suspend;
pub(crate) mod walk;
