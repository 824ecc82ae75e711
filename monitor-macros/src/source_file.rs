//! What the user's file says around a macro call, which the macro is not given.
//!
//! This reads text, and can miss things. Each caller is still correct without an answer.

use std::fs;

use proc_macro2::{Ident, Span};

/// The text of the file that `span` is in.
pub(crate) fn read(span: Span) -> Option<String> {
    fs::read_to_string(span.unwrap().local_file()?).ok()
}

/// The words and marks ahead of `name` in its file, without the comments.
fn words_before(name: &Ident) -> Vec<String> {
    let (source, start) = (read(name.span()).unwrap_or_default(), name.span().unwrap().start());
    let mut lines: Vec<_> = source.lines().take(start.line()).map(str::to_owned).collect();
    if let Some(last) = lines.last_mut() {
        let (before, rest): (String, String) = {
            let mut characters = last.chars();
            (
                characters.by_ref().take(start.column().saturating_sub(1)).collect(),
                characters.collect(),
            )
        };
        // A doctest's lines may be numbered differently from its file's.
        if !rest.starts_with(&name.to_string()) {
            return Vec::new();
        }
        *last = before;
    }
    let is_letter = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
    let code = lines
        .iter()
        .flat_map(|line| line.split("//").next().unwrap_or_default().chars().chain([' ']));
    let spaced: String =
        code.map(|c| if is_letter(c) { c.to_string() } else { format!(" {c} ") }).collect();
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// Whether a macro of the user's is called `name`: one that its file has defined or imported by
/// then, in a block or module that is still open.
pub(crate) fn is_users_macro(name: &Ident) -> bool {
    let (words, name) = (words_before(name), name.to_string());
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    // The depth of the braces now, and that of the outermost declaration that is in scope.
    let (mut depth, mut declared) = (0_usize, None);
    for (index, word) in words.iter().enumerate() {
        let is_declaration = match (*word, &words[index + 1..]) {
            ("macro_rules", ["!", defined, ..]) => *defined == name,
            ("use", rest) => {
                let import: Vec<_> =
                    rest.iter().take_while(|word| !matches!(**word, ";" | "<" | "\"")).collect();
                (0..import.len()).any(|at| {
                    *import[at] == name && matches!(rest.get(at + 1), Some(&("," | "}" | ";")))
                })
            }
            ("{", _) => {
                depth += 1;
                false
            }
            ("}", _) => {
                depth = depth.saturating_sub(1);
                declared = declared.filter(|&at| at <= depth);
                false
            }
            _ => false,
        };
        if is_declaration {
            declared.get_or_insert(depth);
        }
    }
    declared.is_some()
}

/// Whether `variable` is plainly a borrow that does not last for ever: a parameter of the enclosing
/// function that is written as one, or `let variable = &local;`.
pub(crate) fn is_short_borrow(variable: &Ident) -> bool {
    let (words, name) = (words_before(variable), variable.to_string());
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let Some(function) = words.iter().rposition(|word| *word == "fn") else { return false };
    let words = &words[function..];
    // Any other use of the name may declare it again.
    let is_only_used =
        |at: usize| words.get(at + 1) == Some(&".") || matches!(words[at - 1], "*" | ".");
    let Some(at) = (1..words.len()).rfind(|&at| words[at] == name && !is_only_used(at)) else {
        return false;
    };
    let is_parameter = !words[..at].contains(&"{");
    let is_borrow = match (&words[..at], &words[at + 1..]) {
        ([.., "&"] | [.., "&", "mut"], _) if name == "self" => is_parameter,
        (_, [":", "&", lifetime, ..]) => is_parameter && *lifetime != "'static",
        ([.., "let"], ["=", "&", local, ";", ..]) => {
            local.starts_with(char::is_lowercase) && words[..at].contains(local)
        }
        _ => false,
    };
    let mut depths = words[at..].iter().scan(0, |depth, word| {
        *depth += i32::from(*word == "{") - i32::from(*word == "}");
        Some((*depth, *word))
    });
    is_borrow && !depths.any(|(depth, word)| word == "}" && depth < i32::from(is_parameter))
}
