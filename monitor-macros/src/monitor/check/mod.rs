//! Refuses what cannot work, and plans which methods may wait.
//!
//! A refusal replaces only the code at fault, so that one mistake gives one message.

mod derive_above;
mod other_monitors;
mod plan;
mod signature;
mod whole_self;

pub(super) use self::plan::Plan;
use super::parse::{Block, MonitorType, Structure};
use crate::errors::Errors;

pub(super) fn structure(structure: &Structure, errors: &mut Errors) {
    if !structure.item.fields.is_empty() {
        derive_above::check(errors);
    }
}

pub(super) fn block(block: &mut Block, errors: &mut Errors) -> Plan {
    let of_trait = block.trait_name().is_some();
    let can_write = block.methods().any(|method| method.signature.ident == "write_fmt");
    let monitor = MonitorType::of(block);
    for method in block.methods_mut() {
        if method.enters() {
            signature::check(method, of_trait, errors);
        }
        other_monitors::check(&monitor, method);
        if method.enters() {
            whole_self::check(&monitor, method, can_write);
        }
    }
    Plan::new(block)
}
