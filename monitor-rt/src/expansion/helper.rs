//! How a call through `self.` finds its helper, and checks its number of arguments.
//!
//! `self.add(1)` becomes `Self::ADD.given::<1>().add(1, fields)`. The constant is a [`Helper`] that
//! leads to a type whose method `add` runs inside. Where the monitor has no such constant, a trait
//! beside the call supplies a [`Missing`], on which the helpers of trait impls are found.

use std::marker::PhantomData;

use super::call::never;

/// Leads to `T`, which has a method that takes as many arguments as `A` says, and the fields.
/// `D` has the one that a delegated body calls.
pub struct Helper<T, A, D>(fn() -> T, fn() -> D, PhantomData<A>);

pub struct Takes<const N: usize>;
pub struct TakesOne;
/// `cfg` decides how many.
pub struct TakesAny;

impl<T, A, D> Helper<T, A, D> {
    #[inline]
    pub const fn new(plain: fn() -> T, delegated: fn() -> D) -> Self {
        Self(plain, delegated, PhantomData)
    }

    #[inline]
    #[must_use]
    pub fn in_delegated_body(self) -> Helper<D, A, D> {
        Helper::new(self.1, self.1)
    }

    #[inline]
    #[must_use]
    pub fn unchecked(self) -> T {
        self.0()
    }
}

impl<T, A, D> Clone for Helper<T, A, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, A, D> Copy for Helper<T, A, D> {}

// If the number is wrong, the result has no type, so rustc does not count the arguments again.

impl<T, D, const N: usize> Helper<T, Takes<N>, D> {
    #[inline]
    #[must_use]
    pub fn given<const GIVEN: usize>(self) -> <Takes<N> as Arguments<N, GIVEN>>::Checked<T>
    where
        Takes<N>: Arguments<N, GIVEN>,
    {
        Takes::<N>::checked(self.unchecked())
    }
}

impl<T, D> Helper<T, TakesOne, D> {
    #[inline]
    #[must_use]
    pub fn given<const GIVEN: usize>(self) -> <TakesOne as OneArgument<GIVEN>>::Checked<T>
    where
        TakesOne: OneArgument<GIVEN>,
    {
        TakesOne::checked(self.unchecked())
    }
}

impl<T, D> Helper<T, TakesAny, D> {
    #[inline]
    #[must_use]
    pub fn given<const GIVEN: usize>(self) -> T {
        self.unchecked()
    }
}

#[diagnostic::on_unimplemented(
    message = "this method takes {TAKES} arguments but was given {GIVEN}",
    label = "expected {TAKES} arguments"
)]
pub trait Arguments<const TAKES: usize, const GIVEN: usize> {
    type Checked<T>;

    fn checked<T>(helpers: T) -> Self::Checked<T>;
}

#[diagnostic::do_not_recommend]
impl<const N: usize> Arguments<N, N> for Takes<N> {
    type Checked<T> = T;

    #[inline]
    fn checked<T>(helpers: T) -> T {
        helpers
    }
}

#[diagnostic::on_unimplemented(
    message = "this method takes 1 argument but was given {GIVEN}",
    label = "expected 1 argument"
)]
pub trait OneArgument<const GIVEN: usize> {
    type Checked<T>;

    fn checked<T>(helpers: T) -> Self::Checked<T>;
}

#[diagnostic::do_not_recommend]
impl OneArgument<1> for TakesOne {
    type Checked<T> = T;

    #[inline]
    fn checked<T>(helpers: T) -> T {
        helpers
    }
}

/// No inherent impl of `M` has the helper.
pub struct Missing<M: ?Sized>(PhantomData<fn(&M)>);

impl<M: ?Sized> Missing<M> {
    pub const NEW: Self = Self(PhantomData);
}

impl<M: ?Sized> Clone for Missing<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: ?Sized> Copy for Missing<M> {}

/// The search in `M` for the method that `Self` is named after has found a helper. Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "no method named `{Self}` found inside the monitor `{M}`",
    label = "no `#[monitor]` block defines it with `&self` or `&mut self`",
    note = "if it is defined elsewhere, it needs `self` whole: move the caller to a plain `impl`, \
            without `#[monitor]`, or move the method to a `#[monitor]` block"
)]
pub trait Found<M> {
    type Helper;
}

/// The same where the caller's block has a method with a `Similar` name.
#[diagnostic::on_unimplemented(
    message = "no method named `{Self}` found inside the monitor `{M}`",
    label = "there is a method `{Similar}` with a similar name",
    note = "if it is defined elsewhere, it needs `self` whole: move the caller to a plain `impl`, \
            without `#[monitor]`, or move the method to a `#[monitor]` block"
)]
pub trait FoundAsSpelt<M, Similar> {
    type Helper;
}

impl<M> Missing<M> {
    #[must_use]
    pub fn found<Name>(self) -> <Name as Found<M>>::Helper
    where
        Name: Found<M>,
    {
        never()
    }

    #[must_use]
    pub fn found_as_spelt<Name, Similar>(self) -> <Name as FoundAsSpelt<M, Similar>>::Helper
    where
        Name: FoundAsSpelt<M, Similar>,
    {
        never()
    }
}

impl<T, A, D> Helper<T, A, D> {
    #[inline]
    #[must_use]
    pub fn found<Name>(self) -> Self {
        self
    }

    #[inline]
    #[must_use]
    pub fn found_as_spelt<Name, Similar>(self) -> Self {
        self
    }
}
