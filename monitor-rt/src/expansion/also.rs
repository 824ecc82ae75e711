//! The methods that `#[also]` adds, which a helper may call from inside too.

use super::guarded::Guarded;
use super::section::Section;

impl<M: Guarded + ?Sized> Section<'_, M> {
    #[inline]
    #[must_use]
    pub fn is_inside(&self) -> bool {
        self.inside.is_some()
    }

    /// Enters if need be, and tests `guard` once. If it is false, the thread is where it was.
    #[inline]
    #[track_caller]
    pub fn test_once(&mut self, guard: impl Fn(&M::Fields) -> bool + Sync) -> bool {
        if self.is_inside() { guard(self.fields()) } else { self.enter_if(guard) }
    }

    /// Goes back inside after giving up, if the thread `was_inside`.
    #[inline]
    #[track_caller]
    pub fn enter_again_if(&mut self, was_inside: bool) {
        if was_inside && !self.is_inside() {
            self.enter();
        }
    }
}

/// The last parameter of a body that a task may run. Parameters are dropped from last to first, so
/// a task leaves before the arguments are dropped.
pub enum Lent<'a, M: Guarded> {
    Reading(&'a M::Fields),
    Writing(&'a mut M::Fields),
    Entered(Section<'a, M>),
}

impl<M: Guarded> Lent<'_, M> {
    #[inline(always)]
    #[must_use]
    pub fn fields(&self) -> &M::Fields {
        match self {
            Self::Reading(fields) => fields,
            Self::Writing(fields) => fields,
            Self::Entered(section) => section.fields(),
        }
    }

    #[inline(always)]
    pub fn fields_mut(&mut self) -> &mut M::Fields {
        match self {
            Self::Reading(_) => {
                unreachable!("only a method that takes `&self` is lent the fields to read")
            }
            Self::Writing(fields) => fields,
            Self::Entered(section) => section.fields_mut(),
        }
    }
}
