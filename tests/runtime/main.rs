//! What monitors and regions do at run time.

#[path = "../support/mod.rs"]
mod support;

mod also;
mod conditions;
mod costs;
mod delegation;
mod fairness;
mod guards;
mod keyed;
#[cfg(target_os = "linux")]
mod linux;
mod mistakes;
mod no_poison;
mod optional_limits;
mod outside;
mod probe;
mod resumable;
mod several;
mod timeouts;
mod unwinding;
