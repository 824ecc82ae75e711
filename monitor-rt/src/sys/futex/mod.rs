//! Sleeping on a 32-bit word, through whatever the platform offers.
//!
//! Every back end has the same two functions:
//!
//! - `wait(word, expected, timeout)` sleeps if the word holds `expected`. It may return at any
//!   time and for no reason, and does not say why it returned. The timeout is never zero.
//! - `wake_one(address)` wakes at least one thread, if there is any. It never reads through the
//!   address, so the word may already be freed; at worst its next user wakes for no reason.
//!
//! Neither unwinds, since the caller's record may be linked into a queue. If the system refuses a
//! call for good, the process aborts. The portable back end is told of no errors, and polls instead.
//!
//! `--cfg monitor_portable` selects the portable back end on any platform.

#[cfg(all(target_vendor = "apple", not(monitor_portable)))]
mod apple;
#[cfg(any(target_os = "linux", target_os = "android"))]
#[cfg_attr(monitor_portable, expect(dead_code, reason = "only the PI futex uses it"))]
pub(super) mod linux;
#[cfg(any(monitor_portable, not(any(target_os = "linux", target_os = "android", windows))))]
mod portable;
#[cfg(all(windows, not(monitor_portable)))]
mod windows;

#[cfg(all(target_vendor = "apple", not(monitor_portable)))]
use apple as back_end;
#[cfg(all(any(target_os = "linux", target_os = "android"), not(monitor_portable)))]
use linux as back_end;
#[cfg(any(
    monitor_portable,
    not(any(target_os = "linux", target_os = "android", target_vendor = "apple", windows))
))]
use portable as back_end;
#[cfg(all(windows, not(monitor_portable)))]
use windows as back_end;

pub(crate) use back_end::{wait, wake_one};

/// Ends the process after an error that trying again would not cure.
#[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple", windows))]
#[cfg_attr(monitor_portable, allow(dead_code, reason = "only the system's back ends use it"))]
#[cold]
fn refused(call: &str, error: &std::io::Error) -> ! {
    super::abort(format_args!(
        "threads cannot wait for each other, because the system refused {call}: {error}"
    ))
}
