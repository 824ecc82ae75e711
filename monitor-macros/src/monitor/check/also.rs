//! Refuses the entries of `#[also]` that cannot add a method.

use std::collections::HashSet;
use std::mem;

use syn::ext::IdentExt;

use crate::errors::Errors;
use crate::monitor::parse::{Block, Method, Way};

pub(super) fn check(block: &mut Block, errors: &mut Errors) {
    let of_trait = block.trait_name().is_some();
    // Under `cfg`, two methods may share a name.
    let is_certain =
        |method: &Method| !method.attributes.iter().any(|attribute| attribute.is("cfg"));
    let mut names: HashSet<_> =
        block.methods().filter(|method| is_certain(method)).map(Method::name).collect();
    for method in block.methods_mut() {
        for also in mem::take(&mut method.also) {
            let (key, name) = (&also.key, also.name.unraw().to_string());
            if of_trait {
                let message = "`#[also]` cannot add methods to a trait: put it on an inherent method, \
                               and call those from here";
                errors.at(key, message);
                break;
            } else if method.also.iter().any(|earlier| earlier.way == also.way) {
                errors.at(key, format!("`{key}` is given twice: remove one"));
            } else if also.way == Way::Async && method.signature.asyncness.is_some() {
                errors.at(key, "this method is `async` already: remove this entry");
            } else if is_certain(method) && !names.insert(name.clone()) {
                errors.at(
                    &also.name,
                    format!("there is a method `{name}` already: choose another name"),
                );
            } else {
                method.also.push(also);
            }
        }
    }
}
