//! A guard without its types, and which guards can share a test.

use std::any::TypeId;
use std::panic::{self, AssertUnwindSafe};

use super::key::{Key, Operator, Reads, Side, type_id};
use super::{Payload, RawMonitor};

pub(crate) trait Test {
    /// # Safety
    ///
    /// This thread holds `monitor`, which is the one that the guard waits for, wherever that is now.
    /// No exclusive borrow of its state is alive.
    unsafe fn holds(&self, monitor: &RawMonitor, side: &Side) -> bool;
}

impl<F: Fn(&Side) -> bool> Test for F {
    unsafe fn holds(&self, _: &RawMonitor, side: &Side) -> bool {
        self(side)
    }
}

/// Guards of one class, in one monitor, agree whenever their keys do.
///
/// A class is a closure type that captures nothing. Its code's address would not do, since the
/// optimiser merges functions that differ only in their types.
#[derive(Clone, Copy)]
pub(crate) struct Class {
    closure: TypeId,
    pub(super) key: Option<(Operator, Key)>,
}

impl Class {
    /// The class of a closure of type `G`, which `reads` so much of the inputs that it is given.
    #[inline]
    pub(crate) fn of<G>(reads: Reads) -> Option<Self> {
        (!reads.more && size_of::<G>() == 0)
            .then(|| Self { closure: type_id::<G>(), key: reads.key })
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        let operator = |class: &Self| class.key.map(|(operator, _)| operator);
        self.closure == other.closure && operator(self) == operator(other)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Guard<'a> {
    test: Option<&'a dyn Test>,
    pub(super) class: Option<Class>,
}

impl<'a> Guard<'a> {
    /// The guard of a plain entry, which always holds.
    pub(crate) fn none() -> Self {
        Self { test: None, class: Some(Class { closure: TypeId::of::<()>(), key: None }) }
    }

    /// # Safety
    ///
    /// Any thread that holds the monitor may call `test`.
    #[inline]
    pub(crate) unsafe fn new(test: &'a dyn Test, class: Option<Class>) -> Self {
        Self { test: Some(test), class }
    }

    /// This guard, or none if its source `text` is empty.
    #[inline]
    pub(crate) fn written_as(self, text: &str) -> Self {
        if text.is_empty() { Self::none() } else { self }
    }

    pub(super) fn is_none(&self) -> bool {
        self.test.is_none()
    }

    /// The caller holds `monitor`, and is entering it or leaving it.
    #[inline]
    pub(super) fn test(&self, monitor: &RawMonitor) -> Result<bool, Payload> {
        self.test_seeing(monitor, &Side::default())
    }

    #[inline]
    pub(super) fn test_seeing(&self, monitor: &RawMonitor, side: &Side) -> Result<bool, Payload> {
        let Some(test) = self.test else { return Ok(true) };
        // SAFETY: this thread holds the monitor, between two loans of its state.
        panic::catch_unwind(AssertUnwindSafe(|| unsafe { test.holds(monitor, side) }))
    }
}
