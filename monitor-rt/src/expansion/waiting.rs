//! A section's waits for a guard.
//!
//! A keyed guard is given its key, and shows the other side of their comparison to a [`Side`].

use std::panic::Location;
use std::time::Duration;

use super::guarded::Guarded;
use super::section::Section;
use super::site::Site;
use crate::Limit;
use crate::blocking::deadline::Deadline;
use crate::raw::{
    Admission, Class, Guard, Held, Operator, RawMonitor, Reads, Refusal, Request, Side,
};
use crate::watch::{self, Goal};

/// What a wait for a guard or for entry is called, where it stands, and when it gives up.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    /// Empty if there is no guard.
    pub(super) text: &'static str,
    pub(super) at: &'static Location<'static>,
    pub(super) deadline: Deadline,
}

impl Wait {
    #[inline]
    #[track_caller]
    pub(super) fn here(text: &'static str, deadline: Deadline) -> Self {
        Self { text, at: Location::caller(), deadline }
    }
}

/// No limit.
const NEVER: Option<Duration> = None;

impl<M: Guarded + ?Sized> Section<'_, M> {
    /// Returns inside with `guard` true, whether it starts outside or inside.
    #[inline(always)]
    #[track_caller]
    pub fn wait_until<G>(&mut self, text: &'static str, guard: G)
    where
        G: Fn(&M::Fields) -> bool + Sync,
    {
        self.enter_within(text, guard, NEVER);
    }

    /// Returns inside, with the value of `guard`, once that is true or the limit has passed.
    #[track_caller]
    pub fn wait_until_within<G>(&mut self, text: &'static str, guard: G, limit: impl Limit) -> bool
    where
        G: Fn(&M::Fields) -> bool + Sync,
    {
        let class = || Class::of::<G>(Reads::STATE);
        self.reach(text, class, |fields, _| guard(fields), limit) || self.enter_and_test(&guard)
    }

    /// Returns `true` inside with `guard` true, or `false` outside once the limit has passed.
    #[inline(always)]
    #[track_caller]
    pub fn enter_within<G>(&mut self, text: &'static str, guard: G, limit: impl Limit) -> bool
    where
        G: Fn(&M::Fields) -> bool + Sync,
    {
        self.reach(text, || Class::of::<G>(Reads::STATE), move |fields, _| guard(fields), limit)
    }

    #[inline(always)]
    #[track_caller]
    pub fn wait_until_keyed<K: Sync, G>(
        &mut self,
        text: &'static str,
        operator: Operator,
        key: K,
        guard: G,
    ) where
        G: Fn(&M::Fields, &K, &Side) -> bool + Sync,
    {
        self.enter_keyed_within(text, operator, key, guard, NEVER);
    }

    #[track_caller]
    pub fn wait_until_keyed_within<K: Sync, G>(
        &mut self,
        text: &'static str,
        operator: Operator,
        key: K,
        guard: G,
        limit: impl Limit,
    ) -> bool
    where
        G: Fn(&M::Fields, &K, &Side) -> bool + Sync,
    {
        let class = || Class::of::<G>(Reads::key(operator, &key));
        self.reach(text, class, |fields, side| guard(fields, &key, side), limit)
            || self.enter_and_test(|fields| guard(fields, &key, &Side::default()))
    }

    #[inline(always)]
    #[track_caller]
    pub fn enter_keyed_within<K: Sync, G>(
        &mut self,
        text: &'static str,
        operator: Operator,
        key: K,
        guard: G,
        limit: impl Limit,
    ) -> bool
    where
        G: Fn(&M::Fields, &K, &Side) -> bool + Sync,
    {
        let class = || Class::of::<G>(Reads::key(operator, &key));
        self.reach(text, class, |fields, side| guard(fields, &key, side), limit)
    }

    #[track_caller]
    fn enter_and_test(&mut self, guard: impl Fn(&M::Fields) -> bool) -> bool {
        self.enter();
        guard(self.fields())
    }

    /// Returns `true` inside with `test` true, or `false` outside once the limit has passed.
    #[inline(always)]
    #[track_caller]
    fn reach(
        &mut self,
        text: &'static str,
        class: impl FnOnce() -> Option<Class>,
        holds: impl Fn(&M::Fields, &Side) -> bool + Sync,
        limit: impl Limit,
    ) -> bool {
        if self.holds_at_once(|fields| holds(fields, &Side::default())) {
            return true;
        }
        let shared = self.shared;
        // SAFETY: a guard is only tested by the holder.
        let holds = move |side: &Side| holds(unsafe { &*shared.value.for_reading() }, side);
        // SAFETY: the closure is `Sync`. Another thread can be inside only if `shared` is `Sync` too.
        let guard = unsafe { Guard::new(&holds, class()) }.written_as(text);
        self.submit(Request::new(guard), Wait::here(text, Deadline::after(limit)))
    }

    /// Leaves if need be, and waits. Returns `false` at the deadline. Otherwise the thread is
    /// inside, unless its delegated body has been run to the end.
    #[inline(always)]
    #[track_caller]
    pub(super) fn submit(&mut self, request: Request<'_>, wait: Wait) -> bool {
        self.check_invariant();
        let (raw, site, is_sole) = (self.shared.raw(), self.site(), self.is_sole());
        let admission = admit(raw, site, self.inside.take(), request, wait, is_sole);
        let in_time = admission.is_some();
        if let Some(Admission::Entered(inside)) = admission {
            self.occupy(inside.restated());
        }
        in_time
    }
}

/// Leaves, if the thread is in mid-body, and waits. Returns `None` at the deadline.
#[cold]
#[track_caller]
fn admit<'a>(
    raw: &'a RawMonitor,
    site: Site,
    inside: Option<Held<'a>>,
    request: Request<'_>,
    Wait { text, at, deadline }: Wait,
    is_sole: bool,
) -> Option<Admission<'a>> {
    let mid_body = inside.is_some();
    let wait = || {
        drop(inside);
        let tries_once = is_sole && deadline.is_never();
        raw.admit(request, if tries_once { Deadline::after(Duration::ZERO) } else { deadline })
    };
    let refusal = match watch::waiting(site.call(raw), Goal::guard_or_entry(text), at, wait) {
        Ok(admission) => return Some(admission),
        Err(Refusal::TimedOut) if !deadline.is_never() => return None,
        Err(Refusal::TimedOut) if is_sole => Refusal::SoleOwner,
        // The thread is unwinding, and has waited out the poison's grace.
        Err(Refusal::TimedOut) => Refusal::Poisoned,
        Err(refusal) => refusal,
    };
    let is_half_done = match refusal {
        Refusal::Panicked(_) => mid_body,
        Refusal::ConditionDropped => true,
        _ => false,
    };
    // Unwinding from inside poisons.
    let enter = || raw.admit(Request::entry_despite_poison(), Deadline::NEVER);
    let _inside = is_half_done.then(|| watch::waiting(site.call(raw), Goal::Entry, at, enter));
    site.refuse(refusal)
}
