//! How long each kind of wait stays awake, when it does.

use std::cell::Cell;

/// What is waited for. Each kind has its own history: a lock is soon free even where work is scarce.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Lock,
    /// A change of state: a guard, a permit or a notification.
    Change,
    /// A change, just after this thread has woken another that may make it.
    Answer,
    /// A signal on one of Hoare's conditions.
    Signal,
    /// The monitor's return to a signaller.
    Resumption,
}

/// So many rounds of spinning, then at least so many yields and so long. With no yields, it is all
/// spent spinning.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub(super) spins: u32,
    pub(super) yields: u32,
    pub(super) micros: u64,
}

thread_local!(static HAS_WOKEN: Cell<bool> = const { Cell::new(false) });

/// Call after waking a sleeping thread.
pub(crate) fn note_wake() {
    HAS_WOKEN.set(true);
}

impl Kind {
    pub(super) const COUNT: usize = Self::Resumption as usize + 1;

    /// Tells an answer from any other change.
    pub(super) fn refined(self) -> Self {
        if self == Self::Change && HAS_WOKEN.take() { Self::Answer } else { self }
    }

    pub(super) fn allowance(self) -> Allowance {
        let (yields, micros) = match self {
            Self::Lock => (8, 40),
            // About the CPU time that a sleep costs, since the change may be far off.
            Self::Change => (8, 15),
            // Long enough for the other thread to wake.
            Self::Answer => (8, 150),
            // These hand the monitor over, so it would stand idle while the receiver woke.
            Self::Signal | Self::Resumption => (32, 40),
        };
        Allowance { spins: 5, yields, micros }
    }
}

impl Allowance {
    pub(super) const NOTHING: Self = Self { spins: 0, yields: 0, micros: 0 };
    /// With a single core, nothing changes until this thread gives it up.
    pub(super) const ONE_CORE: Self = Self { yields: 1, ..Self::NOTHING };

    pub(super) fn is_nothing(self) -> bool {
        self.spins + self.yields == 0
    }
}
