//! Spans, names and small questions about tokens.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::token::Brace;
use syn::{Expr, Stmt};

/// Marks code as generated, which keeps lints off it and hides its variables from the user's code,
/// while its errors still point at `span`.
pub(crate) fn generated(span: Span) -> Span {
    span.resolved_at(Span::mixed_site())
}

/// The path of the `monitor_rt` crate.
#[derive(Clone)]
pub(crate) struct Runtime(pub(crate) TokenStream);

impl Runtime {
    /// The path of the crate's `expansion` module, placed at `span`.
    pub(crate) fn at(&self, span: Span) -> TokenStream {
        let path = located_at(&self.0, span);
        quote_spanned!(generated(span)=> #path::expansion)
    }
}

/// The tokens with their own hygiene, but reported at `span`.
pub(crate) fn located_at(tokens: &TokenStream, span: Span) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        token.set_span(token.span().located_at(span));
        token
    };
    tokens.clone().into_iter().map(relocate).collect()
}

/// Whether `name` occurs as a word, in a string too, since a format string can capture it.
pub(crate) fn mentions(tokens: &impl ToTokens, name: &str) -> bool {
    let text = tokens.to_token_stream().to_string();
    // The digits are the flags in `{:0width$}`.
    let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.any(|word| word.trim_start_matches(|c: char| c.is_ascii_digit()) == name)
}

/// `wish`, lengthened until `tokens` do not mention it.
pub(crate) fn fresh_name(wish: &str, tokens: &impl ToTokens) -> String {
    let mut name = wish.to_owned();
    while mentions(tokens, &name) {
        name.push('x');
    }
    name
}

pub(crate) fn is_punct(token: Option<&TokenTree>, wanted: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == wanted)
}

pub(crate) fn is_word(token: Option<&TokenTree>, wanted: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == wanted)
}

pub(crate) fn with_stream(group: &Group, stream: TokenStream) -> TokenTree {
    let mut changed = Group::new(group.delimiter(), stream);
    changed.set_span(group.span());
    changed.into()
}

/// Splits an item into itself with empty braces, and what was in them.
pub(crate) fn hollow_out(item: TokenStream) -> (TokenStream, TokenStream) {
    let (mut tokens, mut content) = (Vec::from_iter(item), TokenStream::new());
    if let Some(last) = tokens.last_mut()
        && let TokenTree::Group(braces) = last
        && braces.delimiter() == Delimiter::Brace
    {
        content = braces.stream();
        *last = with_stream(braces, TokenStream::new());
    }
    (tokens.into_iter().collect(), content)
}

/// Puts `tokens` in the user's own braces. Lints then treat the item as the user's, and a block
/// has the user's edition, which decides when the temporaries of its tail are dropped.
pub(crate) fn braced(braces: Brace, tokens: TokenStream) -> TokenStream {
    let mut block = TokenStream::new();
    braces.surround(&mut block, |inside| inside.extend(tokens));
    block
}

/// The name and the arguments of the macro call that `tokens` start with.
pub(crate) fn macro_call(tokens: &[TokenTree]) -> Option<(&Ident, &Group)> {
    match tokens {
        [TokenTree::Ident(name), TokenTree::Punct(bang), TokenTree::Group(arguments), ..]
            if bang.as_char() == '!' && syn::parse2::<Ident>(name.to_token_stream()).is_ok() =>
        {
            Some((name, arguments))
        }
        _ => None,
    }
}

pub(crate) fn calls_macro(tokens: TokenStream, wanted: &str) -> bool {
    calls_any_macro(tokens, &|name| name == wanted)
}

pub(crate) fn calls_any_macro(tokens: TokenStream, is_wanted: &impl Fn(&Ident) -> bool) -> bool {
    let tokens: Vec<_> = tokens.into_iter().collect();
    tokens.iter().enumerate().any(|(index, token)| match token {
        TokenTree::Group(group) => calls_any_macro(group.stream(), is_wanted),
        _ => macro_call(&tokens[index..]).is_some_and(|(name, _)| is_wanted(name)),
    })
}

/// Splits at the commas that are in no group.
pub(crate) fn split_commas(tokens: TokenStream) -> Vec<Vec<TokenTree>> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let parts = tokens.split(|token| is_punct(Some(token), ','));
    parts.filter(|part| !part.is_empty()).map(<[_]>::to_vec).collect()
}

pub(crate) fn verbatim(tokens: TokenStream) -> Stmt {
    Stmt::Expr(Expr::Verbatim(tokens), None)
}

/// Whether `expr` is a path whose last names are `names`.
pub(crate) fn path_ends_with(expr: &Expr, names: &[&str]) -> bool {
    let Expr::Path(path) = expr else { return false };
    let mut segments = path.path.segments.iter().rev();
    path.qself.is_none()
        && names.iter().rev().all(|name| segments.next().is_some_and(|last| last.ident == name))
}

/// Whether `tokens` declare a type called `name`.
pub(crate) fn declares_type(tokens: TokenStream, name: &str) -> bool {
    let tokens: Vec<_> = tokens.into_iter().collect();
    tokens.iter().enumerate().any(|(index, token)| match token {
        TokenTree::Group(group) => declares_type(group.stream(), name),
        _ => {
            ["struct", "enum", "union", "type"].iter().any(|word| is_word(Some(token), word))
                && is_word(tokens.get(index + 1), name)
        }
    })
}

/// A block for rewritten `statements`, in which the user's first is still the first, as lints
/// expect. The label keeps the braces from being reported as needless.
pub(crate) fn own_block(braces: Brace, statements: TokenStream) -> TokenStream {
    let block = braced(braces, statements);
    quote_spanned!(braces.span.open()=> '_monitor_body: #block)
}

/// How often `tokens` may use `variable`, in a format string too. A field or a method of that name
/// does not count.
pub(crate) fn uses_of(tokens: &impl ToTokens, variable: &Ident) -> usize {
    let (tokens, name): (Vec<_>, _) =
        (tokens.to_token_stream().into_iter().collect(), variable.unraw());
    let count = |(index, token): (usize, &TokenTree)| match token {
        TokenTree::Group(group) => uses_of(&group.stream(), variable),
        TokenTree::Ident(word) if word.unraw() == name => {
            let before =
                |distance: usize| index.checked_sub(distance).and_then(|at| tokens.get(at));
            let is_member = is_punct(before(1), '.') && !is_punct(before(2), '.');
            let is_in_path = is_punct(before(1), ':') && is_punct(before(2), ':');
            usize::from(!(is_member || is_in_path || is_punct(tokens.get(index + 1), ':')))
        }
        TokenTree::Literal(literal) => {
            let text = literal.to_string();
            let is_captured =
                [format!("{{{name}"), format!("{name}$")].iter().any(|form| text.contains(form));
            usize::from(is_captured && mentions(literal, &name.to_string()))
        }
        _ => 0,
    };
    tokens.iter().enumerate().map(count).sum()
}
