//! Stand-ins for the hooks of the feature `shuttle`.

#[inline]
pub(crate) fn is_task() -> bool {
    false
}

#[inline]
pub(crate) fn is_gone(_: usize) -> bool {
    false
}

#[inline]
pub(crate) fn outwait(_: usize) -> bool {
    false
}

#[inline]
pub(crate) fn switch() {}

pub(crate) struct SwitchOnDrop;

#[inline]
pub(crate) fn assert_may_wait() {}

#[inline]
pub(crate) fn rank(address: usize) -> usize {
    address
}

#[derive(Clone, Copy)]
pub(crate) struct Origin;

#[expect(clippy::unused_self, reason = "the signatures are those of the real type")]
impl Origin {
    #[inline]
    pub(crate) fn here() -> Self {
        Self
    }

    #[inline]
    pub(crate) fn id(self) -> usize {
        0
    }

    #[inline]
    pub(crate) fn is_valid(self) -> bool {
        true
    }

    #[inline]
    pub(crate) fn assert_same(self, _: Self) {}
}
