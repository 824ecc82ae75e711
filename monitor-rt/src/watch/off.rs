//! Stand-ins for the features that are off.
#![expect(clippy::unused_self, reason = "the signatures are those of the real hooks")]

#[cfg(not(feature = "diagnostics"))]
pub(super) mod diagnostics {
    use std::panic::Location;

    use crate::watch::{Goal, Visitor};

    #[derive(Default)]
    pub(crate) struct Holdings<const N: usize>(());

    impl<const N: usize> Holdings<N> {
        #[inline]
        pub(crate) fn add(&mut self, _: Visitor<N>) {}
    }

    #[inline]
    pub(crate) fn blocked<R, const N: usize>(
        _: Visitor<N>,
        _: Goal,
        _: &Location<'_>,
        wait: impl FnOnce() -> R,
    ) -> R {
        wait()
    }
}

#[cfg(not(feature = "tracing"))]
pub(super) mod trace {
    use std::panic::Location;

    use crate::watch::{Goal, Visitor};

    #[derive(Default)]
    pub(crate) struct Trace<const N: usize>(());

    impl<const N: usize> Trace<N> {
        #[inline]
        pub(crate) fn arrive(_: Visitor<N>) -> Self {
            Self(())
        }

        #[inline]
        pub(crate) fn enter(&mut self, _: Visitor<N>) {}

        #[inline]
        pub(crate) fn leave(&mut self) {}
    }

    pub(crate) struct OpenSpan;

    #[inline]
    pub(crate) fn wait<const N: usize>(_: Visitor<N>, _: Goal, _: &Location<'_>) -> OpenSpan {
        OpenSpan
    }

    #[inline]
    pub(crate) fn signal(_: Visitor<1>, _: &str, _: bool, _: &Location<'_>) {}
}
