//! Keeps the message of an `assert!` whose condition is about to be rewritten.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::Expr;
use syn::parse::{ParseStream, Parser};

use crate::syntax::source_text::source_text;
use crate::syntax::tokens::{macro_call, mentions, with_stream};

/// Spells out the default message of each such `assert!`, which would otherwise quote our code.
pub(crate) fn pin_messages(tokens: TokenStream) -> TokenStream {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    for index in 0..tokens.len() {
        let TokenTree::Group(group) = &tokens[index] else { continue };
        let call = index.checked_sub(2).and_then(|start| macro_call(&tokens[start..]));
        let stream = match call {
            Some((name, _)) if name == "stringify" => continue,
            Some((name, _)) if name == "assert" || name == "debug_assert" => pin(group.stream()),
            _ => pin_messages(group.stream()),
        };
        tokens[index] = with_stream(group, stream);
    }
    tokens.into_iter().collect()
}

fn pin(arguments: TokenStream) -> TokenStream {
    let alone = |input: ParseStream<'_>| {
        let condition: Expr = input.parse()?;
        input.parse::<Option<syn::Token![,]>>().map(|_| condition)
    };
    let rewritten = ["self", "wait_until", "wait_timeout"];
    match alone.parse2(arguments.clone()) {
        Ok(condition) if rewritten.iter().any(|name| mentions(&condition, name)) => {
            let text = source_text(&condition).replace('{', "{{").replace('}', "}}");
            let message = format!("assertion failed: {text}");
            quote!(#condition, #message)
        }
        _ => arguments,
    }
}
