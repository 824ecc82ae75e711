//! `#[monitor]` on a struct.

mod derive_above;
mod expand;
mod parse;

use proc_macro2::TokenStream;

use crate::errors::Errors;
use crate::tokens::Runtime;

pub(super) fn expand(
    runtime: &Runtime,
    item: TokenStream,
    errors: &mut Errors,
) -> syn::Result<TokenStream> {
    let structure = parse::Structure::parse(item, errors)?;
    if !structure.item.fields.is_empty() {
        derive_above::check(errors);
    }
    Ok(expand::structure(runtime, &structure))
}
