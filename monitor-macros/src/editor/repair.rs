//! Finishes half-typed code, since an editor blames a syntax error in an expansion on the macro.
//!
//! Tokens are only added, and only after the gap, so that the editor still finds its cursor.

use proc_macro2::{Delimiter, Punct, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::parse::Parser;

use crate::syntax::tokens::{is_punct, is_word, with_stream};

/// The statements or the expression in `tokens`, with any gaps filled.
pub(super) fn statements(tokens: TokenStream) -> TokenStream {
    if syn::Block::parse_within.parse2(tokens.clone()).is_ok() { tokens } else { fill_gaps(tokens) }
}

pub(super) fn fill_gaps(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut output = TokenStream::new();
    for (index, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) if group.delimiter() != Delimiter::None => {
                output.extend([with_stream(group, fill_gaps(group.stream()))]);
            }
            TokenTree::Punct(punct) => {
                punct.to_tokens(&mut output);
                output.extend(filler(tokens[..index].last(), punct, tokens.get(index + 1)));
            }
            other => other.to_tokens(&mut output),
        }
    }
    output
}

fn filler(
    before: Option<&TokenTree>,
    punct: &Punct,
    after: Option<&TokenTree>,
) -> Option<TokenStream> {
    let span = punct.span();
    let ends = after.is_none() || is_punct(after, ';') || is_punct(after, ',');
    let starts_statement = ["let", "if", "for", "while", "match", "loop", "return"]
        .iter()
        .any(|word| is_word(after, word));
    let is_second =
        matches!(before, Some(TokenTree::Punct(first)) if first.spacing() == Spacing::Joint);
    match punct.as_char() {
        '.' if is_second && is_punct(before, '.') => None,
        '.' if starts_statement => Some(quote_spanned!(span=> unfinished;)),
        _ if !ends => None,
        '.' => Some(quote_spanned!(span=> unfinished)),
        ':' if is_second => Some(quote_spanned!(span=> unfinished)),
        ':' => Some(quote_spanned!(span=> ())),
        '=' | '&' | '|' | '+' | '-' | '/' | '%' | '<' => Some(quote_spanned!(span=> (loop {}))),
        _ => None,
    }
}
