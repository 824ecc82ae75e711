//! `#[monitor]`.

mod attributes;
mod block;
mod self_uses;
mod structure;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Path, Token, Visibility};

use crate::errors::Errors;
use crate::tokens::Runtime;

pub(crate) fn expand(arguments: TokenStream, item: &TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let path = errors.keep(crate_path.parse2(arguments)).flatten();
    let runtime = Runtime(path.map_or_else(|| quote!(::monitor_rt), Path::into_token_stream));
    let expansion = match keyword.parse2(item.clone()) {
        Ok(word) if word == "struct" => structure::expand(&runtime, item.clone(), &mut errors),
        Ok(word) if word == "impl" => block::expand(&runtime, item.clone(), &mut errors),
        other => Err(syn::Error::new(
            other.map_or(Span::call_site(), |word| word.span()),
            "`#[monitor]` goes on a struct with named fields and on its `impl` blocks",
        )),
    };
    // The item stays after an error, so that its users do not fail as well.
    let expansion = errors.keep(expansion).unwrap_or_else(|| item.clone());
    quote!(#errors #expansion)
}

fn crate_path(input: ParseStream<'_>) -> syn::Result<Option<Path>> {
    if input.is_empty() {
        return Ok(None);
    }
    let usage = input.error("the only argument of `#[monitor]` is `crate = path::to::monitor_rt`");
    input
        .parse::<Token![crate]>()
        .and_then(|_| input.parse::<Token![=]>())
        .map_err(|_| usage.clone())?;
    let path = input.parse().map_err(|_| usage)?;
    input.parse::<Option<Token![,]>>()?;
    Ok(Some(path))
}

/// The word that says what kind of item this is.
fn keyword(input: ParseStream<'_>) -> syn::Result<Ident> {
    input.call(Attribute::parse_outer)?;
    input.parse::<Visibility>()?;
    input.parse::<Option<Token![unsafe]>>()?;
    match input.parse::<TokenStream>()?.into_iter().next() {
        Some(TokenTree::Ident(word)) => Ok(word),
        _ => Err(input.error("expected an item")),
    }
}

/// The only field of a monitor struct: a `Shared` that holds the user's fields. rustc lists it as the
/// "available field" when a field is used from outside, which no macro can see, so its name has to
/// be the explanation.
fn storage(span: Span) -> Ident {
    Ident::new("fields_are_reached_only_in_monitor_impls", span)
}
