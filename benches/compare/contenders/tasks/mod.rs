//! The solutions for tasks.

pub(crate) mod channels;
pub(crate) mod methods;
pub(crate) mod notify;
pub(crate) mod region;
pub(crate) mod tokio_sync;
