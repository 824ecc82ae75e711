//! The procedural macros behind `monitor-rt`. Depend on that crate, which re-exports them.
