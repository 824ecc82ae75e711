//! What the hooks are told.
#![cfg_attr(not(feature = "diagnostics"), expect(dead_code, reason = "nothing is listening"))]

use std::fmt;
use std::panic::Location;

use crate::blocking::owner::Owner;
use crate::blocking::semaphore::Semaphore;

/// One monitor. The address only tells it from others, and is never followed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Identity {
    pub(crate) name: &'static str,
    pub(crate) address: usize,
}

/// A call of a method, or a region over `N` variables.
#[derive(Clone, Copy)]
pub(crate) struct Call<const N: usize> {
    pub(crate) monitors: [Identity; N],
    pub(crate) method: &'static str,
    pub(crate) caller: &'static Location<'static>,
}

/// What a thread waits for, with its source text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    Entry,
    Guard(&'static str),
    Condition(&'static str),
    /// To resume from `next`, having signalled this condition.
    Resumption(&'static str),
}

impl Goal {
    /// A guard's text is empty if there is no guard.
    #[inline]
    pub(crate) fn guard_or_entry(text: &'static str) -> Self {
        if text.is_empty() { Self::Entry } else { Self::Guard(text) }
    }
}

/// Completes "waits for ...".
impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entry => f.write_str("entry"),
            Self::Guard(text) => write!(f, "guard `{text}`"),
            Self::Condition(text) => write!(f, "condition `{text}`"),
            Self::Resumption(text) => write!(f, "its turn after signalling `{text}`"),
        }
    }
}

/// A thread that parks in a monitor with no time limit. It cannot go on before the holder leaves.
#[derive(Clone, Copy)]
pub(crate) struct Parked<'a> {
    pub(crate) owner: &'a Owner,
    pub(crate) semaphore: &'a Semaphore,
    /// The status that ends the sleep.
    pub(crate) wanted: u32,
    /// A status that wakes the thread and does nothing else, if the thread is free to give up.
    pub(crate) nudge: Option<u32>,
}
