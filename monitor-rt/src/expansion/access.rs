//! Calls to a helper in another impl block, whose signature the macro cannot see.
//!
//! A helper's last parameter is `&Fields`, `&mut Fields` or [`MayWait`]. The caller has a branch
//! for each, and the parameter's type makes the other two dead; see [`live`](super::live).

use std::convert::Infallible;
use std::marker::PhantomData;

use super::call::never;
use super::guarded::Guarded;
use super::may_resume::{MayFollow, MayResume};
use super::owned::{No, Yes};
use super::section::Section;

/// The last parameter of a helper that may wait or signal.
pub struct MayWait<'v, 'a, M: Guarded>(pub &'v mut Section<'a, M>);

/// What a helper needs. Only one of the payloads is inhabited.
pub enum Access<R, W, S> {
    Reads(R),
    Writes(W),
    Suspends(S),
}

pub trait Need {
    type Access;
    const ACCESS: Self::Access;
}

/// A [`Need`], named by an integer type. That of a call which `cfg` has removed is never inferred,
/// and an integer has a default.
pub struct Kind<K>(PhantomData<K>);

type Reads = Kind<i32>;
type Writes = Kind<u8>;
type Suspends = Kind<u16>;
type Resumes = Kind<u32>;

impl Need for Reads {
    type Access = Access<(), Infallible, Infallible>;
    const ACCESS: Self::Access = Access::Reads(());
}

impl Need for Writes {
    type Access = Access<Infallible, (), Infallible>;
    const ACCESS: Self::Access = Access::Writes(());
}

impl Need for Suspends {
    type Access = Access<Infallible, Infallible, ()>;
    const ACCESS: Self::Access = Access::Suspends(());
}

impl Need for Resumes {
    type Access = Access<Infallible, Infallible, ()>;
    const ACCESS: Self::Access = Access::Suspends(());
}

/// A need that a delegated body can meet.
#[diagnostic::on_unimplemented(
    message = "this helper may wait or signal, so a `#[delegate]` method can call it only if it is \
               one too",
    label = "put `#[delegate]` on both methods, or on neither",
    note = "a `&mut self` helper counts as one that may wait if it calls into another impl block"
)]
pub trait Delegable {
    type Waits;
    const WAITS: Self::Waits;
}

#[diagnostic::do_not_recommend]
impl Delegable for Reads {
    type Waits = No;
    const WAITS: No = No;
}

#[diagnostic::do_not_recommend]
impl Delegable for Writes {
    type Waits = No;
    const WAITS: No = No;
}

#[diagnostic::do_not_recommend]
impl Delegable for Resumes {
    type Waits = Yes;
    const WAITS: Yes = Yes;
}

#[diagnostic::on_unimplemented(
    message = "this helper takes `&mut self`, but its caller has only `&self`",
    label = "give the caller `&mut self`"
)]
pub trait NoWrites {}

#[diagnostic::do_not_recommend]
impl NoWrites for Reads {}
#[diagnostic::do_not_recommend]
impl NoWrites for Suspends {}
#[diagnostic::do_not_recommend]
impl NoWrites for Resumes {}

/// A helper's last parameter. Only the conversion that its [`Need`] names is ever called.
pub trait Parameter<'v, 'a, M: Guarded>: Sized {
    type Need;

    fn reading(_: &'v M::Fields) -> Self {
        never()
    }

    fn writing(_: &'v mut M::Fields) -> Self {
        never()
    }

    fn suspending(_: &'v mut Section<'a, M>) -> Self {
        never()
    }

    fn resuming(_: &'v mut MayResume<'_, 'a, M>) -> Self {
        never()
    }
}

impl<'v, M: Guarded<Fields = F>, F: ?Sized> Parameter<'v, '_, M> for &'v F {
    type Need = Reads;

    #[inline]
    fn reading(fields: &'v F) -> Self {
        fields
    }
}

impl<'v, M: Guarded<Fields = F>, F: ?Sized> Parameter<'v, '_, M> for &'v mut F {
    type Need = Writes;

    #[inline]
    fn writing(fields: &'v mut F) -> Self {
        fields
    }
}

impl<'v, 'a, M: Guarded> Parameter<'v, 'a, M> for MayWait<'v, 'a, M> {
    type Need = Suspends;

    #[inline]
    fn suspending(section: &'v mut Section<'a, M>) -> Self {
        MayWait(section)
    }
}

impl<'v, 'a, M: Guarded> Parameter<'v, 'a, M> for MayResume<'v, 'a, M> {
    type Need = Resumes;

    #[inline]
    fn resuming(handle: &'v mut MayResume<'_, 'a, M>) -> Self {
        handle.reborrow()
    }
}

impl<'v, 'a, M: Guarded> Parameter<'v, 'a, M> for MayFollow<'v, 'a, M> {
    type Need = Suspends;

    #[inline]
    fn suspending(section: &'v mut Section<'a, M>) -> Self {
        Self::Section(section)
    }
}

/// One call of a helper of `M`. `N` is inferred from the helper's last parameter.
pub struct Call<M, N>(PhantomData<fn() -> (M, N)>);

impl<M, K> Call<M, Kind<K>> {
    #[inline]
    #[must_use]
    pub fn new(_: K) -> Self {
        Self(PhantomData)
    }
}

impl<M: Guarded, N: Need> Call<M, N> {
    #[inline]
    #[must_use]
    pub fn access(&self) -> N::Access {
        N::ACCESS
    }

    /// [`Self::access`], for a caller that has only `&self`.
    #[inline]
    #[must_use]
    pub fn shared_access(&self) -> N::Access
    where
        N: NoWrites,
    {
        N::ACCESS
    }

    #[inline]
    pub fn reading<'v, 'a, P: Parameter<'v, 'a, M, Need = N>>(&self, fields: &'v M::Fields) -> P {
        P::reading(fields)
    }

    #[inline]
    pub fn writing<'v, 'a, P: Parameter<'v, 'a, M, Need = N>>(
        &self,
        fields: &'v mut M::Fields,
    ) -> P {
        P::writing(fields)
    }

    #[inline]
    pub fn suspending<'v, 'a, P: Parameter<'v, 'a, M, Need = N>>(
        &self,
        section: &'v mut Section<'a, M>,
    ) -> P {
        P::suspending(section)
    }

    #[inline]
    pub fn resuming<'v, 'a, P: Parameter<'v, 'a, M, Need = N>>(
        &self,
        handle: &'v mut MayResume<'_, 'a, M>,
    ) -> P {
        P::resuming(handle)
    }
}

/// Whether the helper returns a future, for a caller that is a delegated body.
#[inline]
#[must_use]
pub fn waits<M, N: Delegable>(_: &Call<M, N>) -> N::Waits {
    N::WAITS
}

#[diagnostic::on_unimplemented(
    message = "this helper may change the fields, wait or signal, but here they cannot be borrowed \
               as mutable",
    label = "a guard or an invariant cannot call it, and a method that does needs `&mut self`",
    note = "to call it from another thread, move the caller to a plain `impl`, without `#[monitor]`"
)]
pub trait ReadOnly<'v, F: ?Sized> {
    fn from_fields(fields: &'v F) -> Self;
}

#[diagnostic::do_not_recommend]
impl<'v, F: ?Sized> ReadOnly<'v, F> for &'v F {
    #[inline]
    fn from_fields(fields: &'v F) -> Self {
        fields
    }
}

/// Passes the fields to a helper from code that can only read them.
#[inline]
pub fn shared<'v, F: ?Sized, P: ReadOnly<'v, F>>(fields: &'v F) -> P {
    P::from_fields(fields)
}

#[diagnostic::on_unimplemented(
    message = "this helper may wait or signal, so it cannot be called from a closure, a macro, an async \
               method, or a `#[delegate]` method that cannot wait itself",
    label = "call it straight from a blocking method, in a `for` loop if need be",
    note = "to call it from another thread, move the caller to a plain `impl`, without `#[monitor]`",
    note = "a `&mut self` helper counts as one that may wait if it calls into another impl block"
)]
pub trait Plain {
    /// `Self`, under a name that turns a mismatch into this trait's message.
    type Argument;

    fn from_argument(argument: Self::Argument) -> Self;
}

#[diagnostic::do_not_recommend]
impl<F: ?Sized> Plain for &F {
    type Argument = Self;

    #[inline]
    fn from_argument(argument: Self) -> Self {
        argument
    }
}

#[diagnostic::do_not_recommend]
impl<F: ?Sized> Plain for &mut F {
    type Argument = Self;

    #[inline]
    fn from_argument(argument: Self) -> Self {
        argument
    }
}

#[diagnostic::do_not_recommend]
impl<'v, M: Guarded> Plain for MayFollow<'v, '_, M> {
    type Argument = &'v mut M::Fields;

    #[inline]
    fn from_argument(fields: Self::Argument) -> Self {
        Self::Fields(fields)
    }
}

/// Passes the fields to a helper from code that can change them but cannot suspend. `P` is
/// inferred first, so a closure borrows the fields no more strongly than the helper does.
pub struct Last<P>(PhantomData<fn() -> P>);

impl<P> Last<P> {
    pub const NEW: Self = Self(PhantomData);

    #[must_use]
    pub fn infer(self) -> P {
        never()
    }

    #[inline]
    pub fn pass(self, fields: P::Argument) -> P
    where
        P: Plain,
    {
        P::from_argument(fields)
    }
}
