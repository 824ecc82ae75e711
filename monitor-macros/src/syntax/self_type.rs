//! Spells out `Self`, for tokens that move to another type.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::tokens::{is_punct, is_word, with_stream};

/// Replaces `Self` with `ty`.
pub(crate) fn replace(tokens: impl ToTokens, ty: &impl ToTokens) -> TokenStream {
    replace_each(tokens.into_token_stream(), &ty.to_token_stream(), &quote!(<#ty>))
}

/// Replaces `Self` with `owner` where it starts a path, and with `ty` elsewhere. Nested items have
/// a `Self` of their own.
pub(crate) fn replace_each(
    tokens: TokenStream,
    ty: &TokenStream,
    owner: &TokenStream,
) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let (mut output, mut in_item) = (TokenStream::new(), false);
    for (index, token) in tokens.iter().enumerate() {
        in_item |= starts_item(&tokens[..index], token);
        match token {
            _ if in_item => {
                in_item = !is_punct(Some(token), ';') && !is_group(token, Delimiter::Brace);
                output.extend([token.clone()]);
            }
            TokenTree::Ident(word) if word == "Self" => {
                output.extend(
                    if is_path_separator(tokens.get(index + 1)) { owner } else { ty }.clone(),
                );
            }
            TokenTree::Group(group) => {
                output.extend([with_stream(group, replace_each(group.stream(), ty, owner))]);
            }
            _ => output.extend([token.clone()]),
        }
    }
    output
}

/// Whether something like `Self::Item` occurs, which only a trait can give a meaning.
pub(crate) fn may_name_associated_type(tokens: impl ToTokens) -> bool {
    let tokens: Vec<_> = tokens.into_token_stream().into_iter().collect();
    tokens.iter().enumerate().any(|(index, token)| match token {
        TokenTree::Group(group) => may_name_associated_type(group.stream()),
        _ => {
            is_word(Some(token), "Self")
                && is_path_separator(tokens.get(index + 1))
                && (tokens.get(index + 3))
                    .is_some_and(|name| name.to_string().starts_with(char::is_uppercase))
        }
    })
}

fn starts_item(before: &[TokenTree], token: &TokenTree) -> bool {
    let starts_statement = before.last().is_none_or(|last| {
        is_punct(Some(last), ';')
            || is_word(Some(last), "unsafe")
            || is_group(last, Delimiter::Brace)
            || is_group(last, Delimiter::Bracket)
    });
    ["trait", "struct", "enum"].iter().any(|word| is_word(Some(token), word))
        || (is_word(Some(token), "impl") && starts_statement && !before.is_empty())
}

fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

fn is_path_separator(token: Option<&TokenTree>) -> bool {
    matches!(token, Some(TokenTree::Punct(colon)) if colon.as_char() == ':' && colon.spacing() == Spacing::Joint)
}
