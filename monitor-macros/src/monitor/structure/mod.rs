//! `#[monitor]` on a struct.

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
    Ok(expand::structure(runtime, &parse::Structure::new(syn::parse2(item)?, errors)?))
}
