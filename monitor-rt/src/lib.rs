//! Monitors and conditional critical regions for blocking threads.

mod blocking;
mod sys;

pub use blocking::deadline::Limit;
