//! `#[tracing::instrument]`, which reads the name and the parameters of the function it is on.
//!
//! It goes on the inside function, so that calls through `self.` are traced and its fields can read
//! the monitor's. Its arguments are adjusted so that the span is the one a plain method would have.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::{Meta, parse_quote};

use crate::monitor::expand::body::rename::Rename;
use crate::syntax::attributes::Attr;
use crate::syntax::tokens::{is_punct, is_word, mentions, split_commas};

pub(super) fn is_instrument(attribute: &Attr) -> bool {
    attribute.name() == "instrument"
}

/// `last` is the parameter that has taken the place of `self`.
pub(super) fn adjust(attribute: &mut Attr, name: &str, last: &Ident, rename: &Rename<'_>) {
    let arguments = match &attribute.meta {
        Meta::List(given) => split_commas(given.tokens.clone()),
        _ => Vec::new(),
    };
    let (mut kept, mut left_out, mut fields) = (Vec::new(), vec![quote!(#last)], Vec::new());
    let (mut has_name, mut records_self, mut skips_all) = (false, true, false);
    for argument in arguments {
        match &*argument {
            [TokenTree::Ident(key), TokenTree::Group(entries)] if key == "skip" => {
                for entry in split_commas(entries.stream()) {
                    if is_word(entry.first(), "self") {
                        records_self = false;
                    } else {
                        left_out.push(quote!(#(#entry)*));
                    }
                }
            }
            [TokenTree::Ident(key), TokenTree::Group(entries)] if key == "fields" => {
                fields.extend(
                    split_commas(entries.stream()).iter().map(|entry| field(entry, rename)),
                );
            }
            other => {
                skips_all |= is_word(other.first(), "skip_all");
                has_name |=
                    is_word(other.first(), "name") || matches!(other, [TokenTree::Literal(_)]);
                kept.push(quote!(#(#other)*));
            }
        }
    }
    if !has_name {
        kept.push(quote!(name = #name));
    }
    if !skips_all {
        kept.push(quote!(skip(#(#left_out),*)));
        if records_self {
            let receiver = Ident::new("self", last.span());
            fields.insert(0, field(&quote!(?#receiver).into_iter().collect::<Vec<_>>(), rename));
        }
    }
    let path = attribute.meta.path();
    attribute.meta = parse_quote!(#path(#(#kept,)* fields(#(#fields),*)));
}

/// Renames `self` in a field's value, and not in its name.
fn field(entry: &[TokenTree], rename: &Rename<'_>) -> TokenStream {
    let whole = quote!(#(#entry)*);
    let (name, value) = match entry.iter().position(|token| is_punct(Some(token), '=')) {
        Some(equals) => (&entry[..equals], &entry[equals + 1..]),
        None if matches!(entry.first(), Some(TokenTree::Punct(_))) && mentions(&whole, "self") => {
            (&entry[1..], entry)
        }
        None => return whole,
    };
    let value = rename.apply(&quote!(#(#value)*));
    quote!(#(#name)* = #value)
}
