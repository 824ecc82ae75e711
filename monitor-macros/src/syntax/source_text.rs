//! The text of the user's code, for panics and reports.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};
use quote::ToTokens;

/// The tokens as the user wrote them, on one line.
pub(crate) fn source_text(tokens: &impl ToTokens) -> String {
    let mut printer = Printer { text: String::new(), last_end: None };
    printer.stream(tokens.to_token_stream());
    printer.text
}

/// A line and a column.
type Position = (usize, usize);

struct Printer {
    text: String,
    /// Where the last token ended; `None` if no space may follow it.
    last_end: Option<Position>,
}

impl Printer {
    fn stream(&mut self, tokens: TokenStream) {
        for token in tokens {
            let (start, end) = extent(token.span());
            let TokenTree::Group(group) = &token else {
                self.word(&token.to_string(), start, end);
                if matches!(&token, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint) {
                    self.last_end = None;
                }
                continue;
            };
            let (open, close) = match group.delimiter() {
                Delimiter::Parenthesis => ("(", ")"),
                Delimiter::Bracket => ("[", "]"),
                Delimiter::Brace => ("{", "}"),
                Delimiter::None => {
                    self.stream(group.stream());
                    continue;
                }
            };
            // A group that has been rebuilt has no separate spans for its delimiters.
            self.word(open, start, (start.0, start.1 + 1));
            self.stream(group.stream());
            self.word(close, (end.0, end.1.saturating_sub(1)), end);
        }
    }

    fn word(&mut self, word: &str, start: Position, end: Position) {
        let apart = self.last_end.is_some_and(|last| last != start);
        if apart && !matches!(word, "." | ")") && !self.text.ends_with(['.', '(']) {
            self.text.push(' ');
        }
        self.text.push_str(word);
        self.last_end = Some(end);
    }
}

fn extent(span: Span) -> (Position, Position) {
    let (start, end) = (span.unwrap().start(), span.unwrap().end());
    ((start.line(), start.column()), (end.line(), end.column()))
}
