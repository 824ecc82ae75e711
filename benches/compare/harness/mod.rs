//! Measures a cell, whatever its workload and contenders.

mod allocations;
pub(crate) mod cell;
pub(crate) mod machine;
pub(crate) mod meter;
pub(crate) mod outcome;
pub(crate) mod tasks;
pub(crate) mod threads;
