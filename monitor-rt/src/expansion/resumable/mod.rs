//! A delegated body that waits or signals: an async block, which the holder polls.
//!
//! The block and whoever polls it meet in a [`frame::Frame`]. The block has a [`Resumable`], through
//! which it borrows the fields and says why it stops. The other side is a [`driver::Job`].

mod driver;
mod frame;
mod handle;

pub use self::handle::Resumable;
