//! The model of what `#[monitor]` stands on.

mod block;
mod method;
mod monitor_type;
mod structure;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Path, Token, Visibility};

pub(crate) use self::block::{Block, Member};
pub(crate) use self::method::{
    Entrance, Exposure, Method, Receiver, entrance, name_for_self, receiver,
};
pub(crate) use self::monitor_type::MonitorType;
pub(crate) use self::structure::Structure;
use crate::errors::Errors;
use crate::syntax::tokens::Runtime;

/// What is in the parentheses of `#[monitor(..)]`.
pub(crate) struct Arguments {
    pub(crate) runtime: Runtime,
}

impl Arguments {
    pub(crate) fn parse(tokens: TokenStream, errors: &mut Errors) -> Self {
        let path = errors.keep(crate_path.parse2(tokens)).flatten();
        Self {
            runtime: Runtime(path.map_or_else(|| quote!(::monitor_rt), Path::into_token_stream)),
        }
    }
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

pub(crate) enum Item {
    Structure(Box<Structure>),
    Block(Box<Block>),
}

impl Item {
    pub(crate) fn parse(item: &TokenStream, errors: &mut Errors) -> syn::Result<Self> {
        match keyword.parse2(item.clone()) {
            Ok(word) if word == "struct" => {
                Structure::parse(item.clone(), errors).map(Box::new).map(Self::Structure)
            }
            Ok(word) if word == "impl" => {
                Block::parse(item.clone(), errors).map(Box::new).map(Self::Block)
            }
            other => Err(syn::Error::new(
                other.map_or(Span::call_site(), |word| word.span()),
                "`#[monitor]` goes on a struct with named fields and on its `impl` blocks",
            )),
        }
    }
}

/// The word that says what kind of item this is.
pub(crate) fn keyword(input: ParseStream<'_>) -> syn::Result<Ident> {
    input.call(Attribute::parse_outer)?;
    input.parse::<Visibility>()?;
    input.parse::<Option<Token![unsafe]>>()?;
    match input.parse::<TokenStream>()?.into_iter().next() {
        Some(TokenTree::Ident(word)) => Ok(word),
        _ => Err(input.error("expected an item")),
    }
}
