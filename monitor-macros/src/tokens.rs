//! Spans, names and source text.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};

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
        let path = self.0.clone().into_iter().map(|mut token| {
            token.set_span(token.span().located_at(span));
            token
        });
        quote_spanned!(generated(span)=> #(#path)*::expansion)
    }
}

/// Whether `name` occurs as a word, in a string too, since a format string can capture it.
pub(crate) fn mentions(tokens: &impl ToTokens, name: &str) -> bool {
    let text = tokens.to_token_stream().to_string();
    text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
}

/// `wish`, lengthened until `tokens` do not mention it.
pub(crate) fn fresh_name(wish: &str, tokens: &impl ToTokens) -> String {
    let mut name = wish.to_owned();
    while mentions(tokens, &name) {
        name.push('0');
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

/// Splits at the commas that are in no group.
pub(crate) fn split_commas(tokens: TokenStream) -> Vec<Vec<TokenTree>> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let parts = tokens.split(|token| is_punct(Some(token), ','));
    parts.filter(|part| !part.is_empty()).map(<[_]>::to_vec).collect()
}

/// The tokens as the user wrote them, on one line.
pub(crate) fn source_text(tokens: &impl ToTokens) -> String {
    let mut printer = Printer { text: String::new(), last_end: None };
    printer.stream(tokens.to_token_stream());
    printer.text
}

struct Printer {
    text: String,
    /// Line and column where the last token ended; `None` if no space may follow it.
    last_end: Option<(usize, usize)>,
}

impl Printer {
    fn stream(&mut self, tokens: TokenStream) {
        for token in tokens {
            let TokenTree::Group(group) = &token else {
                self.word(&token.to_string(), token.span());
                if matches!(&token, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint) {
                    self.last_end = None;
                }
                continue;
            };
            let (open, close) = match group.delimiter() {
                Delimiter::Parenthesis => ("(", ")"),
                Delimiter::Bracket => ("[", "]"),
                Delimiter::Brace => ("{", "}"),
                Delimiter::None => ("", ""),
            };
            self.word(open, group.span_open());
            self.stream(group.stream());
            self.word(close, group.span_close());
        }
    }

    fn word(&mut self, word: &str, span: Span) {
        if word.is_empty() {
            return;
        }
        let (start, end) = (span.unwrap().start(), span.unwrap().end());
        let apart = self.last_end.is_some_and(|last| last != (start.line(), start.column()));
        if apart && !matches!(word, "." | ")") && !self.text.ends_with(['.', '(']) {
            self.text.push(' ');
        }
        self.text.push_str(word);
        self.last_end = Some((end.line(), end.column()));
    }
}
