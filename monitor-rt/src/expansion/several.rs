//! A region over several variables.
//!
//! The variables form a list, `(&a, (&b, ()))`, so that one set of types serves any number of them.

use std::any::type_name;
use std::marker::PhantomData;
use std::panic::Location;
use std::{array, ptr};

use super::site::Site;
use crate::blocking::deadline::Deadline;
use crate::raw::{Errand, Occupancy, RawMonitor, Refusal, enter_several};
use crate::sys::shuttle;
use crate::watch::{self, Goal, Identity, Visitor, Watch};
use crate::{Limit, Shared};

mod sealed {
    /// One variable of a list.
    #[derive(Clone, Copy)]
    pub struct Variable<'a> {
        pub(super) raw: &'a super::RawMonitor,
        pub(super) name: &'static str,
    }

    pub trait List<'a>: Copy {
        const LEN: usize;

        fn get(self, index: usize) -> Variable<'a>;
    }
}
use sealed::{List, Variable};

impl<'a> List<'a> for () {
    const LEN: usize = 0;

    fn get(self, _: usize) -> Variable<'a> {
        unreachable!("the index is less than `LEN`")
    }
}

impl<'a, T: ?Sized, Rest: List<'a>> List<'a> for (&'a Shared<T>, Rest) {
    const LEN: usize = 1 + Rest::LEN;

    fn get(self, index: usize) -> Variable<'a> {
        match index.checked_sub(1) {
            None => Variable { raw: &self.0.raw, name: type_name::<Shared<T>>() },
            Some(index) => self.1.get(index),
        }
    }
}

/// Shared access to each variable of `L`, for `'v`.
pub struct Refs<'v, L>(L, PhantomData<(&'v (), *const ())>);

impl<'v, T: ?Sized, Rest> Refs<'v, (&'v Shared<T>, Rest)> {
    #[inline]
    pub fn split(self) -> (&'v T, Refs<'v, Rest>) {
        let (first, rest) = self.0;
        // SAFETY: a `Refs` exists only while this thread is inside all its variables.
        (unsafe { &*first.value.for_reading() }, Refs(rest, PhantomData))
    }
}

/// Exclusive access to each variable of `L`, for `'v`.
pub struct Muts<'v, L>(L, PhantomData<(&'v (), *const ())>);

impl<'v, T: ?Sized, Rest> Muts<'v, (&'v Shared<T>, Rest)> {
    #[inline]
    pub fn split(self) -> (&'v mut T, Muts<'v, Rest>) {
        let (first, rest) = self.0;
        // SAFETY: a `Muts` is the only loan of variables that are distinct and entered.
        (unsafe { &mut *first.value.for_writing() }, Muts(rest, PhantomData))
    }
}

/// Like [`Section`](super::Section), for the `N` variables of `L`.
pub struct Sections<'a, L, const N: usize> {
    list: L,
    /// Distinct, and sorted by address.
    monitors: [&'a RawMonitor; N],
    inside: Option<[Occupancy<'a>; N]>,
    /// Declared after `inside`, so that it is dropped after leaving.
    watch: Watch<N>,
    caller: &'static Location<'static>,
}

impl<L, const N: usize> Drop for Sections<'_, L, N> {
    #[inline]
    fn drop(&mut self) {
        self.watch.leaving();
    }
}

#[inline]
fn visitor<'a, const N: usize>(
    list: impl List<'a>,
    caller: &'static Location<'static>,
) -> Visitor<N> {
    let monitors = array::from_fn(|index| {
        let Variable { raw, name } = list.get(index);
        Identity { name, address: ptr::from_ref(raw).addr() }
    });
    Visitor { monitors, method: "region!", caller }
}

impl<'a, L: List<'a>, const N: usize> Sections<'a, L, N> {
    /// # Panics
    ///
    /// If two of the variables are the same.
    #[track_caller]
    pub fn new(list: L, names: [&'static str; N]) -> Self {
        const { assert!(L::LEN == N && N > 0) };
        let mut monitors = array::from_fn(|index| list.get(index).raw);
        for (second, &monitor) in monitors.iter().enumerate() {
            if let Some(first) = monitors[..second].iter().position(|&m| ptr::eq(m, monitor)) {
                panic!(
                    "this region names the same variable twice: `{}` and `{}` are one `{}`",
                    names[first],
                    names[second],
                    list.get(first).name,
                );
            }
        }
        monitors.sort_unstable_by_key(|&monitor| shuttle::rank(ptr::from_ref(monitor).addr()));
        let caller = Location::caller();
        Self { list, monitors, inside: None, watch: Watch::arrive(visitor(list, caller)), caller }
    }

    #[track_caller]
    pub fn enter(&mut self) {
        if !self.holds_at_once(|| true) {
            self.run_errand("", Errand::entry(), Deadline::NEVER);
        }
    }

    pub fn fields_mut(&mut self) -> Muts<'_, L> {
        assert!(self.inside.is_some(), "the region has not been entered");
        Muts(self.list, PhantomData)
    }

    #[track_caller]
    pub fn wait_until(&mut self, text: &'static str, guard: impl Fn(Refs<'_, L>) -> bool + Sync)
    where
        L: Sync,
    {
        self.wait_for(text, &guard, Deadline::NEVER);
    }

    #[track_caller]
    pub fn wait_until_within(
        &mut self,
        text: &'static str,
        guard: impl Fn(Refs<'_, L>) -> bool + Sync,
        limit: impl Limit,
    ) -> bool
    where
        L: Sync,
    {
        self.wait_for(text, &guard, Deadline::after(limit)) || {
            self.enter();
            assert!(self.inside.is_some(), "the region has been entered");
            guard(Refs(self.list, PhantomData))
        }
    }

    #[track_caller]
    pub fn enter_within(
        &mut self,
        text: &'static str,
        guard: impl Fn(Refs<'_, L>) -> bool + Sync,
        limit: impl Limit,
    ) -> bool
    where
        L: Sync,
    {
        self.wait_for(text, &guard, Deadline::after(limit))
    }

    #[track_caller]
    pub fn enter_if(&mut self, guard: impl Fn(Refs<'_, L>) -> bool + Sync) -> bool {
        self.enter();
        let (inside, list) = (self.inside.take().expect("the region has been entered"), self.list);
        self.stay_if(inside, || guard(Refs(list, PhantomData)))
    }

    fn occupy(&mut self, inside: [Occupancy<'a>; N]) {
        self.inside = Some(inside);
        self.watch.entered(visitor(self.list, self.caller));
    }

    /// Enters from outside without waiting, so that only real waits are reported as such. When
    /// nothing is watching, it leaves the attempt to `enter_several`.
    #[inline]
    fn holds_at_once(&mut self, test: impl FnOnce() -> bool) -> bool {
        if !watch::IS_ON || self.inside.is_some() {
            return false;
        }
        let attempts = self.monitors.map(RawMonitor::try_enter);
        if attempts.iter().any(Option::is_none) {
            attempts.into_iter().flatten().for_each(Occupancy::leave_unchanged);
            return false;
        }
        self.stay_if(attempts.map(|inside| inside.expect("every attempt succeeded")), test)
    }

    /// Tests an entry guard, and leaves if it is false.
    fn stay_if(&mut self, mut inside: [Occupancy<'a>; N], test: impl FnOnce() -> bool) -> bool {
        let holds = Occupancy::harmlessly(&mut inside, test);
        if holds {
            self.occupy(inside);
        } else {
            inside.into_iter().for_each(Occupancy::leave_unchanged);
        }
        holds
    }

    #[track_caller]
    fn wait_for<G>(&mut self, text: &'static str, guard: &G, deadline: Deadline) -> bool
    where
        G: Fn(Refs<'_, L>) -> bool + Sync,
        L: Sync,
    {
        let list = self.list;
        let ready = || guard(Refs(list, PhantomData));
        if (self.inside.is_some() && ready()) || self.holds_at_once(ready) {
            return true;
        }
        // SAFETY: the guard and the variables are `Sync`, and a waiter for several monitors is
        // only tested from inside all of them.
        self.run_errand(text, unsafe { Errand::guarded(&ready, false) }, deadline)
    }

    #[track_caller]
    fn run_errand(&mut self, text: &'static str, errand: Errand<'_>, deadline: Deadline) -> bool {
        let (mid_body, visitor) = (self.inside.is_some(), visitor::<N>(self.list, self.caller));
        let wait = || {
            self.inside = None;
            enter_several(&self.monitors, errand, deadline)
        };
        match watch::waiting(visitor, Goal::guard_or_entry(text), wait) {
            Ok(inside) => self.occupy(inside),
            Err(Refusal::TimedOut) => {}
            Err(refusal) => {
                if mid_body && matches!(refusal, Refusal::Panicked(_)) {
                    // The body is half done, so unwind from inside, which poisons.
                    let entry = Errand::ENTRY_DESPITE_POISON;
                    let enter = || enter_several(&self.monitors, entry, Deadline::NEVER);
                    self.inside = watch::waiting(visitor, Goal::Entry, enter).ok();
                }
                self.site(&refusal).refuse(refusal);
            }
        }
        self.inside.is_some()
    }

    /// Names the variable that `refusal` is about.
    fn site(&self, refusal: &Refusal) -> Site {
        let at_fault = |variable: &Variable<'_>| match refusal {
            Refusal::AlreadyInside => variable.raw.is_mine(),
            _ => variable.raw.is_poisoned(),
        };
        let variable = (0..N).map(|index| self.list.get(index)).find(at_fault);
        let monitor = variable.unwrap_or_else(|| self.list.get(0)).name;
        Site { monitor, method: "region!", caller: self.caller }
    }
}
