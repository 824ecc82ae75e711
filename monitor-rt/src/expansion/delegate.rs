//! `#[delegate]`: a call whose body any thread inside may run.

use super::guarded::Guarded;
use super::section::{Section, check};
use crate::blocking::deadline::Deadline;
use crate::raw::Errand;
use crate::sys::Cell;
use crate::watch;

impl<M: Guarded + ?Sized> Section<'_, M> {
    /// Runs `body` inside, once `guard` holds. The guard is given the arguments by value, so that
    /// it sees the types that the user wrote, and hands them back. `reads_only_fields` says that
    /// it ignores them. Its `text` is empty if the method has no guard.
    #[inline(always)]
    #[track_caller]
    pub fn delegate<A: Send, R: Send>(
        &mut self,
        text: &'static str,
        arguments: A,
        reads_only_fields: bool,
        guard: impl Fn(&M::Fields, A) -> (bool, A) + Sync,
        body: impl Fn(&mut M::Fields, A) -> R + Sync,
    ) -> R {
        let call = Call { arguments: Cell::new(Some(arguments)), guard };
        if self.holds_at_once(|fields| call.holds(fields)) {
            return body(self.fields_mut(), call.take());
        }
        // A second slot, so that the first never has its address taken and can live in registers.
        let call = Call { arguments: Cell::new(Some(call.take())), guard: call.guard };
        let (shared, site, result) = (self.shared, self.site(), Cell::new(None));
        // SAFETY: an errand's guard is only called from inside.
        let ready = || call.holds(unsafe { &*shared.value.for_reading() });
        let run = || {
            // SAFETY: an errand's body is only called from inside, with no other loan out.
            let fields = unsafe { &mut *shared.value.for_writing() };
            let visitor = site.visitor(&shared.raw);
            watch::on_behalf_of(visitor, || result.set(Some(body(fields, call.take()))));
            check::<M>(fields, site);
        };
        // SAFETY: the closures are `Sync`, and the cells hold `Send` values that are used by one
        // thread at a time: the one inside, then this one once it has its verdict.
        let guarded = unsafe { Errand::guarded(&ready, reads_only_fields) };
        let mut errand = if text.is_empty() { Errand::entry() } else { guarded };
        if self.inside.is_none() {
            // SAFETY: as above.
            errand = unsafe { errand.delegating(&run) };
        }
        self.run_errand(text, errand, Deadline::NEVER);
        match result.take() {
            Some(result) => result,
            None => body(self.fields_mut(), call.take()),
        }
    }
}

/// A guard, and the slot from which it borrows the arguments.
struct Call<A, G> {
    arguments: Cell<Option<A>>,
    guard: G,
}

impl<A, G> Call<A, G> {
    #[inline]
    fn take(&self) -> A {
        self.arguments.take().expect("the arguments are in their slot")
    }

    #[inline]
    fn holds<F: ?Sized>(&self, fields: &F) -> bool
    where
        G: Fn(&F, A) -> (bool, A),
    {
        let (holds, arguments) = (self.guard)(fields, self.take());
        self.arguments.set(Some(arguments));
        holds
    }
}
