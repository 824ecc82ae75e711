//! Finds and replaces the uses of `self` in a body.
//!
//! This works on tokens, so that it reaches into macro arguments and local `macro_rules!`.

use proc_macro2::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::Lit;

use super::tokens::{is_punct, is_word, macro_call, with_stream};

pub(crate) enum SelfUse {
    /// `self.name::<turbofish>(arguments)`
    Call { receiver: Ident, name: Ident, turbofish: TokenStream, arguments: Group },
    /// `self.name`
    Field { receiver: Ident, name: Ident },
    /// Any other `self`.
    Whole(Ident),
    /// `{self}` in what may be the format string of the macro `of`. Only a name can replace it.
    Format { span: Span, of: String },
}

/// Replaces each use for which `replace` returns something. Arguments are done before their call.
pub(crate) fn map(
    tokens: TokenStream,
    replace: &mut impl FnMut(&SelfUse) -> Option<TokenStream>,
) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().map(unwrap_self).collect();
    let mut output = TokenStream::new();
    let mut rest = &tokens[..];
    while let Some(first) = rest.first() {
        let mut length = foreign_prefix(rest);
        if length > 0 {
            output.extend(rest[..length].iter().cloned());
        } else if let Some((name, arguments)) = macro_call(rest) {
            length = 3;
            let stream =
                map_format_string(&name.to_string(), map(arguments.stream(), replace), replace);
            output.extend([rest[0].clone(), rest[1].clone(), with_stream(arguments, stream)]);
        } else if let TokenTree::Ident(receiver) = first
            && receiver == "self"
        {
            let (found, used) = classify(receiver, &rest[1..], replace);
            length = 1 + used;
            output.extend(replace(&found).unwrap_or_else(|| found.into_token_stream()));
        } else {
            length = 1;
            output.extend([match first {
                TokenTree::Group(group) => with_stream(group, map(group.stream(), replace)),
                other => other.clone(),
            }]);
        }
        rest = &rest[length..];
    }
    output
}

pub(crate) fn for_each(tokens: &impl ToTokens, mut action: impl FnMut(&SelfUse)) {
    map(tokens.to_token_stream(), &mut |found| {
        action(found);
        None
    });
}

pub(crate) fn any(tokens: &impl ToTokens, mut test: impl FnMut(&SelfUse) -> bool) -> bool {
    let mut is_found = false;
    for_each(tokens, |found| is_found |= test(found));
    is_found
}

impl ToTokens for SelfUse {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::Call { receiver, name, turbofish, arguments } => {
                quote::quote_spanned!(name.span()=> #receiver.#name #turbofish #arguments)
            }
            Self::Field { receiver, name } => quote::quote_spanned!(name.span()=> #receiver.#name),
            Self::Whole(receiver) => quote!(#receiver),
            Self::Format { span, .. } => Ident::new("self", *span).into_token_stream(),
        });
    }
}

/// A `self` that came through a macro's `$x:expr` is in an invisible group.
fn unwrap_self(token: TokenTree) -> TokenTree {
    if let TokenTree::Group(group) = &token
        && group.delimiter() == Delimiter::None
        && let [only] = &*group.stream().into_iter().map(unwrap_self).collect::<Vec<_>>()
        && is_word(Some(only), "self")
    {
        return only.clone();
    }
    token
}

/// How many of the leading tokens form something in which `self` is not the method's receiver.
fn foreign_prefix(tokens: &[TokenTree]) -> usize {
    let (first, second) = (tokens.first(), tokens.get(1));
    let through = |is_end: fn(&TokenTree) -> bool| {
        tokens.iter().position(is_end).map_or(tokens.len(), |end| end + 1)
    };
    let named = matches!(second, Some(TokenTree::Ident(_))) || is_punct(second, '$');
    if (is_word(first, "fn") || is_word(first, "mod")) && named {
        through(|token| {
            is_punct(Some(token), ';')
                || matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
        })
    } else if is_word(first, "use") && !is_punct(second, '<') {
        through(|token| is_punct(Some(token), ';'))
    } else if macro_call(tokens).is_some_and(|(name, _)| name == "stringify") {
        3
    } else if is_word(first, "self") && is_punct(second, ':') && is_punct(tokens.get(2), ':')
        || is_punct(first, '$') && is_word(second, "self")
        || is_word(first, "pub") && matches!(second, Some(TokenTree::Group(_)))
    {
        2
    } else {
        0
    }
}

/// The use that starts at `receiver`, and how many of the tokens `after` it belong to it.
fn classify(
    receiver: &Ident,
    after: &[TokenTree],
    replace: &mut impl FnMut(&SelfUse) -> Option<TokenStream>,
) -> (SelfUse, usize) {
    let receiver = receiver.clone();
    let (true, Some(TokenTree::Ident(name))) = (is_punct(after.first(), '.'), after.get(1)) else {
        return (SelfUse::Whole(receiver), 0);
    };
    let end = 2 + turbofish_length(&after[2..]);
    match after.get(end) {
        Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis => {
            let mut arguments = Group::new(Delimiter::Parenthesis, map(group.stream(), replace));
            arguments.set_span(group.span());
            let turbofish = after[2..end].iter().cloned().collect();
            (SelfUse::Call { receiver, name: name.clone(), turbofish, arguments }, end + 1)
        }
        _ => (SelfUse::Field { receiver, name: name.clone() }, 2),
    }
}

fn turbofish_length(tokens: &[TokenTree]) -> usize {
    if !(is_punct(tokens.first(), ':') && is_punct(tokens.get(2), '<')) {
        return 0;
    }
    let mut depth = 0;
    for index in 2..tokens.len() {
        if is_punct(tokens.get(index), '<') {
            depth += 1;
        } else if is_punct(tokens.get(index), '>') && !is_punct(tokens.get(index - 1), '-') {
            depth -= 1;
        }
        if depth == 0 {
            return index + 1;
        }
    }
    0
}

/// Renames `{self}` in the format string, if any, among the arguments of the macro `name`.
fn map_format_string(
    name: &str,
    arguments: TokenStream,
    replace: &mut impl FnMut(&SelfUse) -> Option<TokenStream>,
) -> TokenStream {
    let data_arguments = match name.trim_start_matches("debug_") {
        "vec" | "concat" | "matches" | "dbg" | "compile_error" => return arguments,
        "assert_eq" | "assert_ne" => 2,
        _ => 0,
    };
    let mut tokens: Vec<_> = arguments.into_iter().collect();
    let mut commas = 0;
    for index in 0..tokens.len() {
        commas += usize::from(is_punct(tokens.get(index), ','));
        let starts = index == 0 || is_punct(tokens.get(index - 1), ',');
        let ends = index + 1 == tokens.len() || is_punct(tokens.get(index + 1), ',');
        if starts
            && ends
            && commas >= data_arguments
            && let TokenTree::Literal(literal) = &tokens[index]
            && let Lit::Str(text) = Lit::new(literal.clone())
        {
            let span = literal.span();
            let found = SelfUse::Format { span, of: name.to_owned() };
            if let Some(renamed) = rename_capture(&text.value(), || replace(&found)) {
                let mut literal = Literal::string(&renamed);
                literal.set_span(span);
                tokens[index] = literal.into();
            }
            break;
        }
    }
    tokens.into_iter().collect()
}

fn rename_capture(format: &str, mut name: impl FnMut() -> Option<TokenStream>) -> Option<String> {
    let (mut renamed, mut rest) = (String::new(), format);
    while let Some((before, after)) = rest.split_once('{') {
        renamed.extend([before, "{"]);
        rest = after;
        if let Some(after) = after.strip_prefix('{') {
            renamed.push('{');
            rest = after;
        } else if let Some(after) = after.strip_prefix("self")
            && after.starts_with([':', '}'])
        {
            renamed.push_str(&name()?.to_string());
            rest = after;
        }
    }
    renamed.push_str(rest);
    (renamed != format).then_some(renamed)
}
