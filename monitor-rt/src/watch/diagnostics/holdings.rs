//! The monitors that this thread is inside. Reports show them; finding cycles does not need them.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::panic::Location;

use crate::sys;
use crate::watch::facts::{Call, Identity};

#[derive(Clone, Copy, Debug)]
pub(super) struct Holding {
    pub(super) monitor: Identity,
    pub(super) method: &'static str,
    pub(super) caller: &'static Location<'static>,
}

thread_local! {
    /// Oldest first. It has no destructor, so that other thread-locals' destructors can use it.
    static HELD: RefCell<ManuallyDrop<Vec<Holding>>> =
        const { RefCell::new(ManuallyDrop::new(Vec::new())) };
    static SWEEPER: Sweeper = const { Sweeper };
}

/// Frees the list as the thread ends.
struct Sweeper;

impl Drop for Sweeper {
    fn drop(&mut self) {
        HELD.with_borrow_mut(|held| **held = Vec::new());
    }
}

/// What this thread holds, given that it has let go of `awaited`.
pub(super) fn apart_from(awaited: &[Identity]) -> Vec<Holding> {
    let mut held = HELD.with_borrow(|held| held.to_vec());
    held.retain(|holding| !awaited.contains(&holding.monitor));
    held
}

/// One section's entries in the list.
#[derive(Default)]
pub(crate) struct Holdings<const N: usize>(Option<[Identity; N]>);

impl<const N: usize> Holdings<N> {
    pub(crate) fn add(&mut self, call: Call<N>) {
        if self.0.is_none() && !sys::is_modelled() {
            let Call { monitors, method, caller } = call;
            let holdings = monitors.map(|monitor| Holding { monitor, method, caller });
            HELD.with_borrow_mut(|held| held.extend(holdings));
            self.0 = Some(monitors);
        }
    }
}

impl<const N: usize> Drop for Holdings<N> {
    fn drop(&mut self) {
        let Some(monitors) = self.0 else { return };
        let is_swept = SWEEPER.try_with(|_| ()).is_err();
        HELD.with_borrow_mut(|held| {
            for monitor in monitors {
                if let Some(index) = held.iter().rposition(|holding| holding.monitor == monitor) {
                    held.remove(index);
                }
            }
            if is_swept {
                held.shrink_to_fit();
            }
        });
    }
}
