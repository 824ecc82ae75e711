//! The solutions. A file solves every problem that its style can, under the workload's policy.

pub(crate) mod channel;
pub(crate) mod condvar;
#[cfg(target_os = "linux")]
pub(crate) mod cpp;
pub(crate) mod hoare;
pub(crate) mod locks;
pub(crate) mod methods;
#[cfg(target_os = "linux")]
pub(crate) mod posix;
pub(crate) mod region;
pub(crate) mod semaphore;
#[cfg(target_os = "linux")]
pub(crate) mod textbook;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Contender {
    Std,
    ParkingLot,
    Posix,
    Crossbeam,
    Textbook,
    Absl,
    Nsync,
    When,
    Region,
    Delegate,
    Hoare,
    Sync,
}

impl Contender {
    pub(crate) const ALL: [Self; 12] = [
        Self::Std,
        Self::ParkingLot,
        Self::Posix,
        Self::Crossbeam,
        Self::Textbook,
        Self::Absl,
        Self::Nsync,
        Self::When,
        Self::Region,
        Self::Delegate,
        Self::Hoare,
        Self::Sync,
    ];

    /// Ratios are over the fastest of these in a cell. POSIX runs only against the `sync` types.
    pub(crate) const PEERS: &[Self] = &[Self::Std, Self::ParkingLot, Self::Posix];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Std => "std",
            Self::ParkingLot => "parking_lot",
            Self::Posix => "posix",
            Self::Crossbeam => "crossbeam",
            Self::Textbook => "textbook",
            Self::Absl => "absl",
            Self::Nsync => "nsync",
            Self::When => "when",
            Self::Region => "region",
            Self::Delegate => "delegate",
            Self::Hoare => "hoare",
            Self::Sync => "sync",
        }
    }

    pub(crate) fn is_ours(self) -> bool {
        matches!(self, Self::When | Self::Region | Self::Delegate | Self::Hoare | Self::Sync)
    }

    /// Builds the C++ driver on first use, and says once if it cannot.
    pub(crate) fn is_available(self) -> bool {
        match self {
            #[cfg(target_os = "linux")]
            Self::Absl => cpp::driver::<{ cpp::ABSL }>().is_some(),
            #[cfg(target_os = "linux")]
            Self::Nsync => cpp::driver::<{ cpp::NSYNC }>().is_some(),
            _ => true,
        }
    }
}
