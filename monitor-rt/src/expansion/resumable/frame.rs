//! What a resumable body shares with whoever polls it.
//!
//! The borrow checker keeps a body's borrows from outliving its own suspensions. It cannot keep
//! hand-written code from returning `Pending` for some other reason, or from carrying a borrow off.
//! So loans are also tracked at run time, as in a `RefCell`, and such code ends the process.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Release};

use crate::condition::QueueHandle;
use crate::expansion::request::Handover;
use crate::expansion::waiting::Wait;
use crate::raw::{Class, Payload, RawMonitor, Side};
use crate::sys::{self, Cell};
use crate::watch::Call;

/// Its cells are used by the monitor's holder.
pub(super) struct Frame {
    pub(super) call: Call<1>,
    mode: Cell<Mode>,
    /// A [`Loan`]. The handle may be dropped on any thread, at any time.
    loan: AtomicU8,
    /// Why the body has stopped, until somebody sees to that.
    pub(super) suspension: Cell<Option<Suspension>>,
    /// The queue of a [`Suspension::Handover`], kept until the body goes on.
    pub(super) queue: Cell<Option<QueueHandle>>,
    /// That handover again, if it is to be made until it finds no waiter.
    pub(super) repeated: Cell<Option<Handover>>,
    /// What came of the suspension: whether there was a signal, or the guard held in time.
    pub(super) outcome: Cell<bool>,
    /// The guard's answer to a poll in [`Mode::Testing`], and what it compared.
    pub(super) answer: Cell<Option<Result<bool, Payload>>>,
    pub(super) side: Side,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Stopped,
    Running,
    /// It is polled only to test its guard, so that no pointer into the future is ever kept.
    Testing,
}

#[derive(Clone, Copy)]
pub(super) enum Suspension {
    Handover(Handover),
    Guard(Wait, Option<Class>),
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Loan {
    NoHandle,
    Returned,
    /// A borrow of the fields may be alive.
    Out,
}

impl Frame {
    #[inline]
    pub(super) fn new(call: Call<1>) -> Self {
        Self {
            call,
            mode: Cell::new(Mode::Stopped),
            loan: AtomicU8::new(Loan::NoHandle as u8),
            suspension: Cell::new(None),
            queue: Cell::new(None),
            repeated: Cell::new(None),
            outcome: Cell::new(false),
            answer: Cell::new(None),
            side: Side::default(),
        }
    }

    /// As seen by the calling thread. Unless it is `Stopped`, that thread holds `monitor`.
    #[inline]
    pub(super) fn mode(&self, monitor: &RawMonitor) -> Mode {
        if monitor.is_mine() { self.mode.get() } else { Mode::Stopped }
    }

    /// # Safety
    ///
    /// `this` is valid until the store, after which the frame may go.
    #[inline]
    pub(super) unsafe fn set_loan(this: *const Self, loan: Loan) {
        // SAFETY: by the contract.
        let cell = unsafe { &raw const (*this).loan };
        // SAFETY: as above.
        unsafe { (*cell).store(loan as u8, Release) };
    }

    /// Runs `poll` in `mode`, and makes sure that no loan outlasts it. This thread is the holder.
    #[inline]
    pub(super) fn polling<R>(&self, mode: Mode, poll: impl FnOnce() -> R) -> R {
        struct Stop<'f>(&'f Frame);

        impl Drop for Stop<'_> {
            #[inline]
            fn drop(&mut self) {
                self.0.mode.set(Mode::Stopped);
                if self.0.loan.load(Acquire) == Loan::Out as u8 {
                    misused("stopped while it borrowed the fields");
                }
            }
        }

        self.mode.set(mode);
        let _stop = Stop(self);
        poll()
    }
}

impl Drop for Frame {
    #[inline]
    fn drop(&mut self) {
        if self.loan.load(Acquire) != Loan::NoHandle as u8 {
            misused("was outlived by its handle");
        }
    }
}

/// For what the macros never generate, found where unwinding would be unsound.
#[cold]
pub(super) fn misused(how: &str) -> ! {
    sys::abort(format_args!("a delegated body {how}"))
}
