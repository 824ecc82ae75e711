//! Events and spans for the `tracing` crate.
//!
//! A subscriber may use monitors of its own, and those must not be traced: it would be called
//! again while inside one. So the thread is muted while it calls the subscriber. That leaves a
//! subscriber that is handling somebody else's event, and the `arrive` event finds that out: it is
//! sent before entering, and if the subscriber comes to the same monitor, the whole call is muted.

use std::cell::Cell;
use std::fmt;
use std::panic::Location;

use tracing::span::EnteredSpan;
use tracing::{Span, trace, trace_span};

use super::facts::{Call, Goal, Identity};

const TARGET: &str = "monitor_rt";

thread_local! {
    /// How many [`Mute`]s this thread has.
    static MUTES: Cell<usize> = const { Cell::new(0) };
    /// The address of the monitor whose `arrive` is being sent, until the subscriber comes to it.
    static ANNOUNCED: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Sends an event, or makes a span, with the fields that all of them have.
macro_rules! about {
    ($call:expr, $emit:ident!($($name:literal)?) $($rest:tt)*) => {
        $emit!(
            target: TARGET,
            $($name,)?
            monitor = %Each(&$call.monitors, |monitor, f| f.write_str(monitor.name)),
            address = %Each(&$call.monitors, |monitor, f| write!(f, "{:#x}", monitor.address)),
            method = $call.method
            $($rest)*
        )
    };
}

#[derive(Default)]
pub(super) struct Trace<const N: usize> {
    inside: Option<(Call<N>, OpenSpan)>,
    /// Present if the subscriber itself uses one of the monitors.
    _mute: Option<Mute>,
}

impl<const N: usize> Trace<N> {
    pub(super) fn arrive(call: Call<N>) -> Self {
        let Some(mute) = Mute::unless_muted() else {
            if call.monitors.iter().any(|monitor| ANNOUNCED.get() == Some(monitor.address)) {
                ANNOUNCED.set(None);
            }
            return Self::default();
        };
        let subscriber_uses = |monitor: Identity| {
            let Call { method, caller, .. } = call;
            let alone = Call { monitors: [monitor], method, caller };
            ANNOUNCED.set(Some(monitor.address));
            about!(alone, trace!(), at = %caller, "arrive");
            ANNOUNCED.take().is_none()
        };
        let mute = call.monitors.into_iter().any(subscriber_uses).then_some(mute);
        Self { inside: None, _mute: mute }
    }

    pub(super) fn enter(&mut self, call: Call<N>) {
        if self.inside.is_none()
            && let Some(_mute) = Mute::unless_muted()
        {
            let span = OpenSpan::new(about!(call, trace_span!("visit"), at = %call.caller));
            about!(call, trace!(), "enter");
            self.inside = Some((call, span));
        }
    }

    pub(super) fn leave(&mut self) {
        if let Some((call, _span)) = self.inside.take() {
            let _mute = Mute::new();
            about!(call, trace!(), "leave");
        }
    }
}

pub(super) fn announce_wait<const N: usize>(call: Call<N>, goal: Goal, at: &Location<'_>) {
    if let Some(_mute) = Mute::unless_muted()
        && !matches!(goal, Goal::Resumption(_))
    {
        about!(call, trace!(), until = %goal, %at, "wait");
    }
}

pub(super) fn blocked<const N: usize>(call: Call<N>, goal: Goal, at: &Location<'_>) -> OpenSpan {
    let Some(_mute) = Mute::unless_muted() else { return OpenSpan(None) };
    OpenSpan::new(about!(call, trace_span!("blocked"), until = %goal, %at))
}

pub(super) fn signal(call: Call<1>, condition: &str, has_waiters: bool, at: &Location<'_>) {
    if let Some(_mute) = Mute::unless_muted() {
        about!(call, trace!(), condition, has_waiters, %at, "signal");
    }
}

/// An entered span, which is closed with the thread muted.
pub(super) struct OpenSpan(Option<EnteredSpan>);

impl OpenSpan {
    fn new(span: Span) -> Self {
        Self(Some(span.entered()))
    }

    pub(super) fn close(self) {
        drop(self);
    }
}

impl Drop for OpenSpan {
    fn drop(&mut self) {
        let _mute = Mute::new();
        self.0 = None;
    }
}

/// Keeps this thread's calls from being traced.
struct Mute(());

impl Mute {
    fn new() -> Self {
        MUTES.set(MUTES.get() + 1);
        Self(())
    }

    fn unless_muted() -> Option<Self> {
        (MUTES.get() == 0).then(Self::new)
    }
}

impl Drop for Mute {
    fn drop(&mut self) {
        MUTES.set(MUTES.get() - 1);
    }
}

/// Something about each monitor, with commas between.
struct Each<'a>(&'a [Identity], fn(&Identity, &mut fmt::Formatter<'_>) -> fmt::Result);

impl fmt::Display for Each<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, monitor)| {
            f.write_str(if index == 0 { "" } else { ", " })?;
            self.1(monitor, f)
        })
    }
}
