//! Async methods and regions.

#[path = "../support/mod.rs"]
mod support;

#[cfg(target_os = "linux")]
mod background;
mod calls;
mod cancellation;
mod executors;
mod fairness;
mod forgotten;
mod panics;
mod queue;
mod stalled;
mod wakers;
