//! The solutions. A file solves every problem that its style can, under the workload's policy.

pub(crate) mod channel;
pub(crate) mod condvar;
#[cfg(target_os = "linux")]
pub(crate) mod cpp;
pub(crate) mod hoare;
pub(crate) mod locks;
pub(crate) mod methods;
pub(crate) mod ordered;
#[cfg(target_os = "linux")]
pub(crate) mod posix;
pub(crate) mod region;
pub(crate) mod semaphore;
pub(crate) mod tasks;
#[cfg(target_os = "linux")]
pub(crate) mod textbook;
pub(crate) mod unkeyed;

macro_rules! contenders {
    (
        others { $($other:ident = $other_name:literal,)* }
        ours { $($our:ident = $our_name:literal,)* }
    ) => {
        /// In the order of a table's columns.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Contender {
            $($other,)*
            $($our,)*
        }

        impl Contender {
            pub(crate) const ALL: &[Self] = &[$(Self::$other,)* $(Self::$our,)*];
            pub(crate) const OURS: &[Self] = &[$(Self::$our,)*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$other => $other_name,)*
                    $(Self::$our => $our_name,)*
                }
            }
        }
    };
}

contenders! {
    others {
        Std = "std",
        ParkingLot = "parking_lot",
        Posix = "posix",
        StdOrdered = "std-ordered",
        ParkingLotOrdered = "pl-ordered",
        Crossbeam = "crossbeam",
        Textbook = "textbook",
        Absl = "absl",
        Nsync = "nsync",
        Unkeyed = "unkeyed",
        AsyncChannel = "async-channel",
        Flume = "flume",
        Tokio = "tokio",
        Notify = "notify",
        Kanal = "kanal",
        Crossfire = "crossfire",
        Watch = "watch",
        OrderedMap = "ordered-map",
    }
    ours {
        When = "when",
        Region = "region",
        Delegate = "delegate",
        Hoare = "hoare",
        HoareDelegate = "hoare-delegate",
        Sync = "sync",
    }
}

impl Contender {
    pub(crate) fn is_ours(self) -> bool {
        Self::OURS.contains(&self)
    }

    /// What the manual calls it, with code between backticks.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::When => "`#[when]`",
            Self::Region => "`region!`",
            Self::Delegate => "`#[delegate]`",
            Self::Hoare => "Conditions",
            Self::HoareDelegate => "Delegated conditions",
            Self::Sync => "`sync::Condvar`",
            Self::Unkeyed => "Unkeyed guard",
            Self::Watch => "`watch`",
            Self::OrderedMap => "Ordered map",
            _ => self.name(),
        }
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

/// Whom a speed is compared with. The fastest member in each cell counts.
#[derive(Clone, Copy)]
pub(crate) struct Rivals {
    pub(crate) name: &'static str,
    pub(crate) members: &'static [Contender],
}

impl Rivals {
    /// POSIX runs only against the `sync` types.
    pub(crate) const LOCKS: Self =
        Self::new("best peer", &[Contender::Std, Contender::ParkingLot, Contender::Posix]);
    pub(crate) const ASYNC: Self = Self::new(
        "best peer",
        &[Contender::AsyncChannel, Contender::Flume, Contender::Tokio, Contender::Notify],
    );
    /// Specialised channels. They show what is possible, and are not peers.
    pub(crate) const CEILING: Self =
        Self::new("ceiling", &[Contender::Kanal, Contender::Crossfire]);
    pub(crate) const ORDERED: Self =
        Self::new("ordered peer", &[Contender::StdOrdered, Contender::ParkingLotOrdered]);
    pub(crate) const CPP: Self = Self::new("absl/nsync", &[Contender::Absl, Contender::Nsync]);
    pub(crate) const STD: Self = Self::new("std", &[Contender::Std]);
    pub(crate) const CROSSBEAM: Self = Self::new("crossbeam", &[Contender::Crossbeam]);
    pub(crate) const TEXTBOOK: Self = Self::new("textbook", &[Contender::Textbook]);
    pub(crate) const UNKEYED: Self = Self::new("unkeyed", &[Contender::Unkeyed]);
    pub(crate) const WATCH: Self = Self::new("watch", &[Contender::Watch]);

    const fn new(name: &'static str, members: &'static [Contender]) -> Self {
        Self { name, members }
    }
}
