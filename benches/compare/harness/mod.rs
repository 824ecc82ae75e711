//! Measures a cell, whatever its workload and contenders.

mod allocations;
pub(crate) mod cell;
pub(crate) mod machine;
pub(crate) mod sample;
