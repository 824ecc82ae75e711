//! Writes the code for a monitor's struct and its impl blocks.

mod block;
mod body;
mod derives;
mod names;
mod structure;

pub(super) use self::block::block;
pub(super) use self::structure::structure;
