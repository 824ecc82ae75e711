//! Keeps the grouping of a `macro_rules!` fragment.
//!
//! `$e` arrives in an invisible group, which rustc ignores once a procedural macro has passed it
//! on. `$e * 2` with `1 + 1` would then be 3.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::Expr;

use super::tokens::{generated, is_punct, with_stream};

/// Puts parentheses around each fragment that its neighbours could pull apart.
pub(crate) fn parenthesise(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let convert = |(index, token): (usize, &TokenTree)| {
        let TokenTree::Group(group) = token else { return token.clone() };
        let stream = parenthesise(group.stream());
        let (before, after) = (tokens[..index].last(), tokens.get(index + 1));
        if group.delimiter() != Delimiter::None || !is_at_risk(&stream, before, after) {
            return with_stream(group, stream);
        }
        let mut visible = Group::new(Delimiter::Parenthesis, stream);
        visible.set_span(generated(group.span()));
        visible.into()
    };
    tokens.iter().enumerate().map(convert).collect()
}

fn is_at_risk(
    fragment: &TokenStream,
    before: Option<&TokenTree>,
    after: Option<&TokenTree>,
) -> bool {
    let is_edge =
        |token: Option<_>| token.is_none() || is_punct(token, ',') || is_punct(token, ';');
    if is_edge(before) && is_edge(after) {
        return false;
    }
    let has_postfix = is_punct(after, '.')
        || is_punct(after, '?')
        || matches!(after, Some(TokenTree::Group(group)) if group.delimiter() != Delimiter::Brace);
    let is_negative = is_punct(fragment.clone().into_iter().next().as_ref(), '-');
    match syn::parse2(fragment.clone()) {
        Ok(Expr::Binary(_) | Expr::Cast(_) | Expr::Closure(_) | Expr::Range(_)) => true,
        // These may also be types or patterns, which have no postfix operators.
        Ok(Expr::Reference(_) | Expr::Unary(_)) => has_postfix,
        Ok(Expr::Lit(_)) => has_postfix && is_negative,
        _ => false,
    }
}
