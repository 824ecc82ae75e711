//! `#[monitor]` on an impl block.
//!
//! A method that takes `&self` or `&mut self` becomes two functions. The *outside* one keeps the
//! name and the documentation, enters the monitor and calls the *inside* one, which has the body.
//! Both belong to the monitor's own type, so `Self` means what it did. In the body, `self` is
//! renamed to a reference to the fields, and `self.helper()` calls the helper's inside function.
//!
//! The steps are [`parse`] (with the checks in [`method`]), [`normalise`], [`plan`] and [`expand`](mod@expand).

mod by_value;
mod delegate;
mod expand;
mod function;
mod inside;
mod instrument;
mod method;
mod monitor_type;
mod normalise;
mod outside;
mod parse;
mod plan;
mod rename;
mod shims;
mod signature;
mod stretches;
mod unused;

use proc_macro2::TokenStream;

pub(super) use self::rename::{read_only, replace_self_type};
use crate::errors::Errors;
use crate::tokens::Runtime;

pub(super) fn expand(
    runtime: &Runtime,
    item: TokenStream,
    errors: &mut Errors,
) -> syn::Result<TokenStream> {
    let mut block = parse::Block::parse(item, errors)?;
    normalise::block(runtime, &mut block);
    let plan = plan::Plan::new(&mut block);
    Ok(expand::block(runtime, block, &plan))
}
