//! A region over several variables.
//!
//! The variables form a list, `(&a, (&b, ()))`, so that one set of types serves any number of them.

use std::any::type_name;
use std::marker::PhantomData;
use std::panic::Location;
use std::{array, ptr};

use super::outside::{Enter, Outside};
use super::site::Site;
use crate::blocking::deadline::Deadline;
use crate::raw::{Guard, Held, RawMonitor, Refusal, Request, Side, enter_several};
use crate::sys::shuttle;
use crate::watch::{self, Call, Goal, Identity, Watch};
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
            None => Variable { raw: self.0.raw(), name: type_name::<Shared<T>>() },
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
    inside: Option<[Held<'a>; N]>,
    /// Declared after `inside`, so that it is dropped after leaving.
    watch: Watch<N>,
    caller: &'static Location<'static>,
}

impl<L, const N: usize> Drop for Sections<'_, L, N> {
    #[inline]
    fn drop(&mut self) {
        self.watch.leaving();
        leave(self.inside.take());
    }
}

#[inline]
fn leave<const N: usize>(inside: Option<[Held<'_>; N]>) {
    Held::leave_all(inside.into_iter().flatten(), true);
}

impl<'a, L: List<'a>, const N: usize> Enter for Sections<'a, L, N> {
    fn enter(&mut self) {
        Self::enter(self);
    }
}

#[inline]
fn call<'a, const N: usize>(list: impl List<'a>, caller: &'static Location<'static>) -> Call<N> {
    let monitors = array::from_fn(|index| {
        let Variable { raw, name } = list.get(index);
        Identity { name, address: ptr::from_ref(raw).addr() }
    });
    Call { monitors, method: "region!", caller }
}

impl<'a, L: List<'a>, const N: usize> Sections<'a, L, N> {
    /// # Panics
    ///
    /// If two of the variables are the same.
    #[track_caller]
    pub fn new(list: L, names: [&'static str; N]) -> Self {
        const { assert!(L::LEN == N && N > 1) };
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
        Self { list, monitors, inside: None, watch: Watch::arrive(call(list, caller)), caller }
    }

    #[track_caller]
    pub fn enter(&mut self) {
        if !self.holds_at_once(|| true) {
            self.submit("", Request::new(Guard::none()), Deadline::NEVER);
        }
    }

    pub fn outside(&mut self) -> Outside<'_, Self> {
        self.watch.stepping_out();
        leave(self.inside.take());
        Outside::new(self)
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
        self.keep_if(inside, || guard(Refs(list, PhantomData)))
    }

    fn occupy(&mut self, inside: [Held<'a>; N]) {
        self.inside = Some(inside);
        self.watch.entered(call(self.list, self.caller));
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
            Held::leave_all(attempts.into_iter().flatten(), false);
            return false;
        }
        self.keep_if(attempts.map(|inside| inside.expect("every attempt succeeded")), test)
    }

    /// Tests an entry guard, and leaves if it is false.
    fn keep_if(&mut self, inside: [Held<'a>; N], test: impl FnOnce() -> bool) -> bool {
        // Kept in `self`, so that a panic leaves them all together.
        let holds = Held::harmlessly(self.inside.insert(inside), test);
        if holds {
            self.watch.entered(call(self.list, self.caller));
        } else {
            Held::leave_all(self.inside.take().into_iter().flatten(), false);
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
        let holds = |_: &Side| ready();
        // SAFETY: the guard and the variables are `Sync`, and a waiter for several monitors is
        // only tested from inside all of them.
        self.submit(text, Request::new(unsafe { Guard::new(&holds, None) }), deadline)
    }

    #[track_caller]
    fn submit(&mut self, text: &'static str, request: Request<'_>, deadline: Deadline) -> bool {
        let (mid_body, call) = (self.inside.is_some(), call::<N>(self.list, self.caller));
        let wait = || {
            leave(self.inside.take());
            enter_several(&self.monitors, request, deadline)
        };
        match watch::waiting(call, Goal::guard_or_entry(text), Location::caller(), wait) {
            Ok(inside) => self.occupy(inside),
            Err(Refusal::TimedOut) if !deadline.is_never() => {}
            // The thread is unwinding, and has waited out the poison's grace.
            Err(Refusal::TimedOut) => self.site(&Refusal::Poisoned).refuse(Refusal::Poisoned),
            Err(refusal) => {
                if mid_body && matches!(refusal, Refusal::Panicked(_)) {
                    // The body is half done, so unwind from inside, which poisons.
                    let entry = Request::entry_despite_poison();
                    let enter = || enter_several(&self.monitors, entry, Deadline::NEVER);
                    self.inside = watch::waiting(call, Goal::Entry, Location::caller(), enter).ok();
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
