//! The program that runs the macros.

use std::env;
use std::sync::LazyLock;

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
