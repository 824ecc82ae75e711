//! The program that runs the macros, and the source file that it is reading.

use std::sync::LazyLock;
use std::{env, fs};

use proc_macro2::{Ident, Span};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Host {
    Compiler,
    Clippy,
    Rustdoc,
    /// rust-analyzer, which never runs what it expands.
    Editor,
}

/// Goes by the name of the process. `cfg(rust_analyzer)` would need both expansions side by side,
/// is not set for dependencies, and is an unexpected `cfg` to rustc.
pub(crate) fn host() -> Host {
    static HOST: LazyLock<Host> = LazyLock::new(|| {
        let path = env::current_exe().unwrap_or_default();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with("rust-analyzer") {
            Host::Editor
        } else if name.starts_with("clippy-driver") {
            Host::Clippy
        } else if name.starts_with("rustdoc") {
            Host::Rustdoc
        } else {
            Host::Compiler
        }
    });
    *HOST
}

/// The text of the file that `span` is in.
pub(crate) fn source_file(span: Span) -> Option<String> {
    fs::read_to_string(span.unwrap().local_file()?).ok()
}

/// Whether a macro of the user's is called `name`: one that its file has defined or imported by
/// then, in a block or module that is still open.
pub(crate) fn is_users_macro(name: &Ident) -> bool {
    let (Some(source), wanted) = (source_file(name.span()), name.to_string()) else { return false };
    let lines = source.lines().take(name.span().unwrap().line());
    let code =
        lines.map(|line| line.split("//").next().unwrap_or_default()).collect::<Vec<_>>().join(" ");
    let spaced =
        code.replace('{', " { ").replace('}', " } ").replace(';', " ; ").replace("::", " :: ");
    let words: Vec<_> =
        spaced.split([' ', '\t', ',', '!']).filter(|word| !word.is_empty()).collect();

    // For each open brace, whether the name has been declared in it.
    let (mut scopes, mut import) = (vec![false], None);
    for (index, &word) in words.iter().enumerate() {
        let is_last = !matches!(words.get(index + 1), Some(&("::" | "as")));
        match (word, import) {
            ("use", _) if !words.get(index + 1).is_some_and(|next| next.starts_with('<')) => {
                import = Some(false);
            }
            (";", Some(is_found)) => {
                scopes.last_mut().into_iter().for_each(|scope| *scope |= is_found);
                import = None;
            }
            (_, Some(is_found)) => import = Some(is_found || (word == wanted && is_last)),
            ("{", None) => scopes.push(false),
            ("}", None) if scopes.len() > 1 => drop(scopes.pop()),
            ("macro_rules", None) if words.get(index + 1) == Some(&&*wanted) => {
                scopes.last_mut().into_iter().for_each(|scope| *scope = true);
            }
            _ => {}
        }
    }
    scopes.contains(&true)
}
