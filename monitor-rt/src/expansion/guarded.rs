//! The link between a monitor type and its fields.

use std::any::type_name;

use crate::Shared;
use crate::sys::const_fn;

/// A type that keeps its fields in a [`Shared`]. Nothing unsafe relies on the implementation.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a monitor",
    label = "put `#[monitor]` on the struct or, if this points to a monitor, dereference it: `&*m`"
)]
pub trait Guarded {
    type Fields: ?Sized;

    /// Whether [`Self::broken_invariant`] is worth calling.
    const HAS_INVARIANTS: bool = false;

    /// Whether a panic inside poisons the monitor.
    const POISONS: bool = true;

    fn shared(this: &Self) -> &Shared<Self::Fields>;

    /// The text of an invariant that is false, if invariants are being checked.
    #[inline]
    #[must_use]
    fn broken_invariant(_: &Self::Fields) -> Option<&'static str> {
        None
    }
}

pub type Fields<M> = <M as Guarded>::Fields;

/// Spells [`Fields`] in a way that mentions `Types`.
pub trait Mentioning<Types> {
    type Fields: ?Sized;
}

impl<M: Guarded + ?Sized, Types> Mentioning<Types> for M {
    type Fields = M::Fields;
}

/// Makes a region's variable go through deref coercion.
#[inline]
pub fn variable<T: ?Sized>(shared: &Shared<T>) -> &Shared<T> {
    shared
}

/// The type of a region's name, for an editor, which runs nothing.
#[must_use]
pub fn lend<'a, T: ?Sized>(_: &Shared<T>) -> &'a mut T {
    unreachable!("only an editor sees this call")
}

const_fn! {
    /// The storage of a new monitor.
    #[inline]
    pub fn store<M: Guarded<Fields: Sized>>(fields: M::Fields) -> Shared<M::Fields> {
        if M::POISONS { Shared::new(fields) } else { Shared::without_poison(fields) }
    }
}

/// Checks the invariants of a monitor that `function` has just built.
#[inline]
#[track_caller]
pub fn built<M: Guarded<Fields: Sized>>(fields: M::Fields, function: &str) -> M::Fields {
    if let Some(invariant) = M::broken_invariant(&fields) {
        panic!(
            "invariant `{invariant}` of `{}` is false as built by `{function}`",
            type_name::<M>()
        );
    }
    fields
}
