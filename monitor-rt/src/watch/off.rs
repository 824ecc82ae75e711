//! Stand-ins for the features that are off.
#![expect(clippy::unused_self, reason = "the signatures are those of the real hooks")]

#[cfg(not(feature = "diagnostics"))]
pub(super) mod diagnostics {
    use std::panic::Location;

    use crate::watch::facts::{Call, Goal, Parked};

    #[derive(Clone, Copy)]
    pub(crate) struct ThreadTag;

    impl ThreadTag {
        #[inline]
        pub(crate) fn current() -> Self {
            Self
        }
    }

    pub(crate) struct TaskEntry;

    impl TaskEntry {
        #[inline]
        pub(crate) fn new(_: Call<1>, _: Goal, _: &Location<'_>) -> Self {
            Self
        }
    }

    #[inline]
    pub(crate) fn redirect(_: ThreadTag, _: Call<1>, _: Goal, _: &Location<'_>) {}

    #[inline]
    pub(crate) fn parked(_: Parked<'_>, sleep: impl FnOnce() -> Option<u32>) -> Option<u32> {
        sleep()
    }

    #[derive(Default)]
    pub(crate) struct Holdings<const N: usize>(());

    impl<const N: usize> Holdings<N> {
        #[inline]
        pub(crate) fn add(&mut self, _: Call<N>) {}
    }

    #[inline]
    pub(crate) fn blocked<R, const N: usize>(
        _: Call<N>,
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

    use crate::watch::facts::{Call, Goal};

    #[derive(Default)]
    pub(crate) struct Trace<const N: usize>(());

    impl<const N: usize> Trace<N> {
        #[inline]
        pub(crate) fn arrive(_: Call<N>) -> Self {
            Self(())
        }

        #[inline]
        pub(crate) fn enter(&mut self, _: Call<N>) {}

        #[inline]
        pub(crate) fn leave(&mut self) {}
    }

    pub(crate) struct OpenSpan;

    impl OpenSpan {
        #[inline]
        pub(crate) fn close(self) {}
    }

    #[inline]
    pub(crate) fn announce_wait<const N: usize>(_: Call<N>, _: Goal, _: &Location<'_>) {}

    #[inline]
    pub(crate) fn blocked<const N: usize>(_: Call<N>, _: Goal, _: &Location<'_>) -> OpenSpan {
        OpenSpan
    }

    #[inline]
    pub(crate) fn signal(_: Call<1>, _: &str, _: bool, _: &Location<'_>) {}
}
