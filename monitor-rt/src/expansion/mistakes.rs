//! Mistakes that only the types reveal, and the words for them.
#![expect(clippy::unused_self, reason = "the type of `self` is the choice")]

use std::marker::PhantomData;

use super::call::never;
use super::owned::{No, Yes};

/// `F` is `fn(&()) -> R`. This is `R` with `'a` for each lifetime that it hides.
pub type Elided<'a, F> = <F as Returns<'a>>::Output;

pub trait Returns<'a> {
    type Output;
}

impl<'a, F: FnOnce(&'a ()) -> R, R> Returns<'a> for F {
    type Output = R;
}

/// Chosen by autoref if `R` is the same for every lifetime of the argument.
pub trait HidesNoLifetime {
    #[inline]
    fn monitor_rt_result(&self) -> Yes {
        Yes
    }
}

impl<R> HidesNoLifetime for PhantomData<fn(&()) -> R> {}

pub trait HidesLifetime {
    fn monitor_rt_result(&self) -> No {
        No
    }
}

impl<T> HidesLifetime for &T {}

#[diagnostic::on_unimplemented(
    message = "this type hides a lifetime, so it borrows the fields, which cannot leave the monitor",
    label = "return an owned value, or name the lifetime that the result really has",
    note = "a helper that is not `pub` may return a borrow if it says so: write `'_` in the type, \
            as in `Iter<'_, T>`"
)]
pub trait MayLeave {}

#[diagnostic::do_not_recommend]
impl MayLeave for Yes {}

#[inline]
pub fn leaves(_: impl MayLeave) {}

#[diagnostic::on_unimplemented(
    message = "the trait declares this method with `{Self}`, not `&self`",
    label = "where the trait has `&mut self`, write `self: &mut Self`",
    note = "in a `#[monitor]` block, `&mut self` implements a method that is declared with `&self`"
)]
pub trait SharedReceiver {}

#[diagnostic::do_not_recommend]
impl<T: ?Sized> SharedReceiver for &T {}

/// The receiver of a call that is compiled but never run.
#[must_use]
pub fn receiver<R: SharedReceiver>() -> R {
    never()
}

/// `self`, which is a `T` inside the monitor `M`, where a `P` is wanted.
pub struct Wanted<M, P, T>(T, PhantomData<fn() -> (M, P)>);

impl<M, P, T> Wanted<M, P, T> {
    #[inline]
    pub fn new(value: T) -> Self {
        Self(value, PhantomData)
    }

    pub fn infer(&self) -> P {
        never()
    }
}

/// Autoref tries these three in order. The first also settles a `P` that is not yet known.
pub trait WantsFields {
    #[inline]
    fn monitor_rt_want(&self) -> AsFields {
        AsFields
    }
}

impl<M, T> WantsFields for &&Wanted<M, T, T> {}
impl<M, F> WantsFields for &&Wanted<M, &F, &mut F> {}

pub trait WantsMonitor {
    fn monitor_rt_want(&self) -> AsMonitor {
        AsMonitor
    }
}

impl<M, T> WantsMonitor for &Wanted<M, &M, T> {}
impl<M, T> WantsMonitor for &Wanted<M, &mut M, T> {}

pub trait WantsOther {
    #[inline]
    fn monitor_rt_want(&self) -> AsFields {
        AsFields
    }
}

impl<M, P, T> WantsOther for Wanted<M, P, T> {}

pub struct AsFields;

impl AsFields {
    #[inline]
    pub fn pass<M, P, T>(self, wanted: Wanted<M, P, T>) -> T {
        wanted.0
    }
}

pub struct AsMonitor;

impl AsMonitor {
    pub fn pass<M: WholeInside, P, T>(self, _: Wanted<M, P, T>) -> P {
        never()
    }
}

#[diagnostic::on_unimplemented(
    message = "inside the monitor `{Self}`, `self` cannot be used whole",
    label = "move this method to a plain `impl`, without `#[monitor]`"
)]
pub trait WholeInside {}
