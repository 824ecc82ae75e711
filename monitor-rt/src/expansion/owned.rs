//! A method that takes `self` by value owns the fields, unless the monitor implements `Drop`.
//!
//! Then nothing can be moved out of it, as for any struct, and the fields are borrowed instead.
//! Autoref makes the choice, and [`live`](super::live) hides the other branch from the borrow
//! checker.

use std::convert::Infallible;

use super::call::never;
use crate::Shared;

/// Chosen for a monitor with a destructor, because its receiver needs no extra `&`.
pub trait Whole {
    #[inline]
    fn monitor_rt_owner(&self) -> KeepWhole {
        KeepWhole
    }
}

#[expect(drop_bounds, reason = "the point is to detect an explicit `impl Drop`")]
impl<M: Drop + super::Guarded> Whole for M {}

/// Chosen for every other monitor.
pub trait Parts {
    #[inline]
    fn monitor_rt_owner(&self) -> TakeApart {
        TakeApart
    }
}

impl<M> Parts for &M {}

pub struct KeepWhole;

#[expect(clippy::unused_self, reason = "the type of `self` is the choice")]
impl KeepWhole {
    #[inline]
    pub fn choice(&self) -> Result<Infallible, ()> {
        Err(())
    }

    pub fn moved<'a, F>(&self, _: Shared<F>) -> &'a mut F {
        never()
    }

    #[inline]
    pub fn borrowed<'a, F>(&self, shared: &'a mut Shared<F>) -> &'a mut F {
        shared.get_mut()
    }
}

pub struct TakeApart;

#[expect(clippy::unused_self, clippy::unnecessary_wraps, reason = "it mirrors `KeepWhole`")]
impl TakeApart {
    #[inline]
    pub fn choice(&self) -> Result<(), Infallible> {
        Ok(())
    }

    #[inline]
    pub fn moved<F>(&self, shared: Shared<F>) -> F {
        shared.into_inner()
    }

    pub fn borrowed<F>(&self, _: &mut Shared<F>) -> F {
        never()
    }
}
