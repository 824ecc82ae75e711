//! The model of what `#[monitor]` stands on.

mod also;
mod block;
mod method;
mod monitor_type;
mod structure;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, LitBool, Path, Token, Visibility};

pub(crate) use self::also::{Also, Way};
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
    pub(crate) poison: Option<LitBool>,
}

impl Arguments {
    pub(crate) fn parse(tokens: TokenStream, errors: &mut Errors) -> Self {
        let (mut path, mut poison) = (None::<Path>, None);
        let each = |input: ParseStream<'_>| {
            while !input.is_empty() {
                let usage = input.error(
                    "`#[monitor]` takes `crate = path::to::monitor_rt` and `poison = false`, once each",
                );
                let key = Ident::parse_any(input).map_err(|_| usage.clone())?;
                input.parse::<Token![=]>().map_err(|_| usage.clone())?;
                match key.to_string().as_str() {
                    "crate" if path.is_none() => path = Some(input.parse().map_err(|_| usage)?),
                    "poison" if poison.is_none() => {
                        poison = Some(input.parse().map_err(|_| usage)?);
                    }
                    _ => return Err(usage),
                }
                if !input.is_empty() {
                    input.parse::<Token![,]>()?;
                }
            }
            Ok(())
        };
        errors.keep(each.parse2(tokens));
        let runtime = Runtime(path.map_or_else(|| quote!(::monitor_rt), Path::into_token_stream));
        Self { runtime, poison }
    }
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
