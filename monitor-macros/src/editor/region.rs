//! `region!` for an editor.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::Parser;
use syn::{Block, Expr, Pat};

use super::{import_macros, repair, test};
use crate::body::walk::{Context, Pass, Position, walk};
use crate::syntax::tokens::{Runtime, is_punct, is_word, with_stream};

pub(crate) fn region(input: TokenStream) -> TokenStream {
    let tokens: Vec<_> = input.into_iter().collect();
    let Some((TokenTree::Group(path), tokens)) = tokens.split_first() else { return quote!(()) };
    let runtime = Runtime(path.stream());
    let rt = runtime.at(Span::call_site());

    let future =
        ["async", "move"].iter().zip(tokens).take_while(|(word, token)| is_word(Some(token), word));
    let (future, tokens) = tokens.split_at(future.count());
    let (head, body) = split_at_word(tokens, "do");
    let (head, limit) = split_at_word(head, "within");
    let (variables, guard) = split_at_word(head, "when");
    let (body, otherwise) = match body {
        Some([block @ TokenTree::Group(group), word, otherwise @ ..])
            if group.delimiter() == Delimiter::Brace && is_word(Some(word), "else") =>
        {
            (quote!(#block), Some(otherwise))
        }
        body => (body.unwrap_or_default().iter().cloned().collect(), None),
    };

    let imports = import_macros(&runtime, &body);
    let (mut guard, mut body) =
        (guard.map_or_else(|| quote!(true), test), repair::statements(body));
    let mut bindings = Vec::new();
    for tokens in variables.split(|token| is_punct(Some(token), ',')) {
        match tokens {
            // The name is still the outer variable's, so renaming that reaches the region.
            [TokenTree::Ident(name)] if !is_declared(name, quote!(#guard; #body)) => {
                let lent = |name: &Ident| quote!((#rt::lend(&#name)));
                (guard, body) = (replace(guard, name, &lent), replace(body, name, &lent));
                bindings.push(quote!(let _ = &#name;));
            }
            [name] => bindings.push(quote!(let #name = #rt::lend(&#name);)),
            [source @ .., word, name] if is_word(Some(word), "as") => {
                bindings.push(quote!(let #name = #rt::lend(&#(#source)*);));
            }
            _ => bindings.push(repair::statements(quote!(#(#tokens)*;))),
        }
    }
    let limit = limit.map(|limit| repair::statements(quote!(let _ = #(#limit)*;)));
    let otherwise =
        otherwise.map_or_else(|| quote!(loop {}), |tokens| repair::statements(quote!(#(#tokens)*)));
    quote!(#(#future)* {
        #imports
        #limit
        if true { #(#bindings)* #guard; #body } else { #otherwise }
    })
}

/// What comes before the first `word`, and after it if there is one.
fn split_at_word<'t>(
    tokens: &'t [TokenTree],
    word: &str,
) -> (&'t [TokenTree], Option<&'t [TokenTree]>) {
    let is_keyword = |index: &usize| {
        *index > 0 && is_word(tokens.get(*index), word) && !is_punct(tokens.get(index - 1), '.')
    };
    match (0..tokens.len()).find(is_keyword) {
        Some(index) => (&tokens[..index], Some(&tokens[index + 1..])),
        None => (tokens, None),
    }
}

/// Whether `code` has a variable of its own called `name`.
fn is_declared(name: &Ident, code: TokenStream) -> bool {
    struct Search<'a>(&'a Ident, bool);
    impl Pass for Search<'_> {
        fn expr(&mut self, _: &mut Expr, _: Context<'_>) {}

        fn pattern(&mut self, pattern: &mut Pat) {
            self.1 |= matches!(pattern, Pat::Ident(binding) if binding.ident == *self.0);
        }
    }

    let mut search = Search(name, false);
    walk(&mut Block::parse_within.parse2(code).unwrap_or_default(), Position::Direct, &mut search);
    search.1
}

/// Replaces each use of the variable `name`.
fn replace(code: TokenStream, name: &Ident, with: &impl Fn(&Ident) -> TokenStream) -> TokenStream {
    let tokens: Vec<_> = code.into_iter().collect();
    let convert = |(index, token): (usize, &TokenTree)| {
        let (before, after) = (tokens[..index].last(), tokens.get(index + 1));
        let is_other = is_punct(before, '.') && !is_punct(tokens[..index - 1].last(), '.')
            || is_punct(after, ':')
            || matches!(after, Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis);
        match token {
            TokenTree::Group(group) => {
                with_stream(group, replace(group.stream(), name, with)).into()
            }
            TokenTree::Ident(word) if word == name && !is_other => with(word),
            other => TokenStream::from(other.clone()),
        }
    };
    tokens.iter().enumerate().map(convert).collect()
}
