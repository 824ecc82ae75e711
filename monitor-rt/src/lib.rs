//! Monitors and conditional critical regions for blocking threads.

mod blocking;
pub mod sync;
mod sys;

pub use blocking::deadline::Limit;
