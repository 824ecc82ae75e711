//! `outside!`: leaving in mid-body, and entering again however control leaves the expression.

use super::guarded::Guarded;
use super::section::Section;
use crate::sys::{shuttle, thread};

/// A section, or the sections of a region over several variables.
pub trait Enter {
    #[track_caller]
    fn enter(&mut self);
}

/// Enters again when it is dropped, unless that is by a panic that began outside.
#[must_use = "dropping this enters again"]
pub struct Outside<'s, S: Enter> {
    section: Option<&'s mut S>,
    was_unwinding: bool,
}

impl<'s, S: Enter> Outside<'s, S> {
    /// `section` has just left.
    pub(super) fn new(section: &'s mut S) -> Self {
        shuttle::switch();
        Self { section: Some(section), was_unwinding: thread::panicking() }
    }

    /// Like dropping it, but a refusal is reported at the caller.
    #[track_caller]
    pub fn end(mut self) {
        if let Some(section) = self.section.take() {
            section.enter();
        }
    }
}

impl<S: Enter> Drop for Outside<'_, S> {
    fn drop(&mut self) {
        if let Some(section) =
            self.section.take().filter(|_| thread::panicking() == self.was_unwinding)
        {
            section.enter();
        }
    }
}

impl<M: Guarded + ?Sized> Enter for Section<'_, M> {
    fn enter(&mut self) {
        Self::enter(self);
    }
}

impl<M: Guarded + ?Sized> Section<'_, M> {
    #[track_caller]
    pub fn outside(&mut self) -> Outside<'_, Self> {
        self.check_invariant();
        self.watch.stepping_out();
        self.inside = None;
        Outside::new(self)
    }
}
