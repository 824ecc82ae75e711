//! The solutions for tasks.

pub(crate) mod channels;
pub(crate) mod notify;
pub(crate) mod tokio_sync;
