//! The program that runs the macros, and the source file that it is reading.

use std::sync::LazyLock;
use std::{env, fs};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Host {
    Compiler,
    Clippy,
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
        } else {
            Host::Compiler
        }
    });
    *HOST
}

/// The text of the file that `span` is in.
pub(crate) fn source_file(span: proc_macro2::Span) -> Option<String> {
    fs::read_to_string(span.unwrap().local_file()?).ok()
}
