//! Refuses what cannot work, and plans which methods may wait.
//!
//! A refusal replaces only the code at fault, so that one mistake gives one message.

mod also;
mod derive_above;
mod other_monitors;
mod plan;
mod signature;
mod task;
mod whole_self;

pub(super) use self::plan::Plan;
use super::parse::{Block, Method, MonitorType, Structure, Way};
use crate::body::outside;
use crate::body::walk::{Position, walk};
use crate::errors::Errors;

const NOT_INSIDE: &str = "only a method that takes `&self` or `&mut self` is inside the monitor, so \
                          there is nothing to leave: remove `outside!`";

pub(super) fn structure(structure: &Structure, errors: &mut Errors) {
    if !structure.item.fields.is_empty() {
        derive_above::check(errors);
    }
}

pub(super) fn block(block: &mut Block, errors: &mut Errors) -> Plan {
    let of_trait = block.trait_name().is_some();
    let can_write = block.methods().any(|method| method.signature.ident == "write_fmt");
    let monitor = MonitorType::of(block);
    also::check(block, errors);
    let async_methods: Vec<_> = block
        .methods()
        .filter(|method| method.enters() && !of_trait)
        .filter_map(async_name)
        .collect();
    for method in block.methods_mut() {
        if method.enters() {
            signature::check(method, of_trait, errors);
        }
        other_monitors::check(&monitor, method);
        if method.enters() {
            whole_self::check(&monitor, method, can_write);
            if method.is_atomic() {
                task::check(method, errors);
            }
            task::check_calls(method, &async_methods);
        } else {
            walk(&mut method.body.stmts, Position::Direct, &mut outside::Refuse(NOT_INSIDE));
        }
    }
    Plan::new(block)
}

fn async_name(method: &Method) -> Option<syn::Ident> {
    let own = method.signature.asyncness.map(|_| &method.signature.ident);
    let added = method.also.iter().find(|also| also.way == Way::Async).map(|also| &also.name);
    own.or(added).cloned()
}
