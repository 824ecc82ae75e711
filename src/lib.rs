//! Compiles and runs the Rust snippets of the README and the manual as doctests.

#[cfg(doctest)]
#[doc = include_str!("../docs/sync.md")]
mod sync {}

#[cfg(doctest)]
#[doc = include_str!("../docs/platforms.md")]
mod platforms {}

#[cfg(doctest)]
#[doc = include_str!("../docs/language.md")]
mod language {}

#[cfg(all(doctest, feature = "diagnostics", feature = "shuttle"))]
#[doc = include_str!("../docs/debugging.md")]
mod debugging {}

#[cfg(doctest)]
#[doc = include_str!("../docs/design.md")]
mod design {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
mod guide {}

#[cfg(doctest)]
#[doc = include_str!("../docs/migrating.md")]
mod migrating {}

#[cfg(doctest)]
#[doc = include_str!("../docs/async.md")]
mod asynchronous {}
