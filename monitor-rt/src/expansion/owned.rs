//! A method that takes `self` by value owns the fields, unless the monitor implements `Drop`.
//!
//! Then nothing can be moved out of it, as for any struct, and the fields are borrowed instead.
//! Autoref answers such questions with [`Yes`] or [`No`], and [`live`](super::live) hides the other
//! branch from the borrow checker.
#![expect(clippy::unused_self, reason = "the type is the answer")]

use std::convert::Infallible;
use std::future::Pending;
use std::marker::PhantomData;
use std::mem;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::call::never;
use super::guarded::Guarded;
use crate::Shared;

#[derive(Clone, Copy)]
pub struct Yes;

impl Yes {
    #[inline]
    #[must_use]
    pub fn branch(self) -> Result<(), Infallible> {
        Ok(())
    }

    #[inline]
    pub fn yes<T>(self, value: T) -> T {
        value
    }

    #[must_use]
    pub fn no<T, U>(self, _: T) -> U {
        never()
    }

    #[inline]
    pub fn and<A>(self, other: A) -> A {
        other
    }

    #[inline]
    #[must_use]
    pub fn or<A>(self, _: A) -> Self {
        self
    }

    #[inline]
    pub fn future<F: Future>(self, future: F) -> F {
        future
    }

    /// Stands for [`No::fields_mut`] in the dead branch.
    pub fn fields_mut<T>(self, _: &mut T) {}
}

#[derive(Clone, Copy)]
pub struct No;

impl No {
    #[inline]
    pub fn branch(self) -> Result<Infallible, ()> {
        Err(())
    }

    pub fn yes<T, U>(self, _: T) -> U {
        never()
    }

    #[inline]
    pub fn no<T>(self, value: T) -> T {
        value
    }

    #[inline]
    #[must_use]
    pub fn and<A>(self, _: A) -> Self {
        self
    }

    #[inline]
    pub fn or<A>(self, other: A) -> A {
        other
    }

    /// Stands for [`Yes::future`] in the dead branch.
    pub fn future<T>(self, _: T) -> Pending<T> {
        never()
    }

    #[inline]
    pub fn fields_mut<P: DerefMut>(self, pointer: &mut P) -> &mut P::Target {
        pointer
    }
}

/// Chosen for a monitor with a destructor, because its receiver needs no extra `&`.
pub trait HasDestructor {
    #[inline]
    fn monitor_rt_is_movable(&self) -> No {
        No
    }
}

#[expect(drop_bounds, reason = "the point is to detect an explicit `impl Drop`")]
impl<M: Drop + Guarded> HasDestructor for M {}

pub trait HasNoDestructor {
    #[inline]
    fn monitor_rt_is_movable(&self) -> Yes {
        Yes
    }
}

impl<M> HasNoDestructor for &M {}

#[inline]
#[must_use]
pub fn type_of<T>(_: &T) -> PhantomData<fn() -> T> {
    PhantomData
}

/// The same for what may be a packed field. The closure is not called.
#[inline]
#[must_use]
pub fn type_at<T>(_: impl Fn() -> *const T) -> PhantomData<fn() -> T> {
    PhantomData
}

/// Chosen, like [`HasDestructor`], for the [`type_of`] a `Copy` value.
pub trait IsCopy {
    #[inline]
    fn monitor_rt_is_copy(&self) -> Yes {
        Yes
    }
}

impl<T: Copy> IsCopy for PhantomData<fn() -> T> {}

pub trait IsNotCopy {
    #[inline]
    fn monitor_rt_is_copy(&self) -> No {
        No
    }
}

impl<T> IsNotCopy for &T {}

/// The monitor's own state, such as its poison, and the fields.
#[inline]
pub fn take_apart<F>(shared: Shared<F>) -> (Shared<()>, F) {
    shared.replace_value(())
}

#[inline]
pub fn put_together<F>((shell, fields): (Shared<()>, F)) -> Shared<F> {
    shell.replace_value(fields).0
}

/// `mem::replace` on the `fields` of a monitor that the thread is inside.
#[inline]
pub fn exchange<M, F>(mut new: M, storage: fn(&mut M) -> &mut Shared<F>, fields: &mut F) -> M {
    mem::swap(storage(&mut new).get_mut(), fields);
    new
}

/// A monitor with a destructor that a closure has captured. It dereferences to the fields.
pub struct Boxed<M, F> {
    /// From `Box::leak`. Nothing uses it until the drop, so `fields` stays an exclusive borrow.
    monitor: NonNull<M>,
    fields: NonNull<F>,
    /// It owns the one, and is invariant in both, like a `&mut`.
    marker: PhantomData<(M, *mut (M, F))>,
}

// SAFETY: it owns the monitor, and holds an exclusive borrow of the fields.
unsafe impl<M: Send, F: Send> Send for Boxed<M, F> {}

// SAFETY: a shared reference reaches only the fields.
unsafe impl<M, F: Sync> Sync for Boxed<M, F> {}

impl<M, F> Boxed<M, F> {
    pub fn new(monitor: M, storage: fn(&mut M) -> &mut Shared<F>) -> Self {
        let mut monitor = NonNull::from(Box::leak(Box::new(monitor)));
        // SAFETY: the allocation is new, and this is its only borrow until the drop.
        let fields = NonNull::from(storage(unsafe { monitor.as_mut() }).get_mut());
        Self { monitor, fields, marker: PhantomData }
    }
}

impl<M, F> Deref for Boxed<M, F> {
    type Target = F;

    fn deref(&self) -> &F {
        // SAFETY: `fields` is borrowed from the monitor, which is untouched until the drop.
        unsafe { self.fields.as_ref() }
    }
}

impl<M, F> DerefMut for Boxed<M, F> {
    fn deref_mut(&mut self) -> &mut F {
        // SAFETY: as for `deref`, and that borrow is exclusive.
        unsafe { self.fields.as_mut() }
    }
}

impl<M, F> Drop for Boxed<M, F> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a `Box`, and `fields` is not used again.
        drop(unsafe { Box::from_raw(self.monitor.as_ptr()) });
    }
}
