//! `os_sync_wait_on_address` and its family, from macOS 14.4 and iOS 17.4 on.
//!
//! Rust supports older systems, where linking to these functions would stop the program from
//! starting. So they are looked up on first use, and the portable back end stands in without them.

use std::ffi::{CStr, c_int, c_void};
use std::io;
use std::mem::transmute;
use std::ptr::NonNull;
use std::sync::LazyLock;
use std::sync::atomic::AtomicU32;
use std::time::Duration;

use libc::{
    OS_CLOCK_MACH_ABSOLUTE_TIME, OS_SYNC_WAIT_ON_ADDRESS_NONE, OS_SYNC_WAKE_BY_ADDRESS_NONE,
};

use super::portable;

type Wait = unsafe extern "C" fn(*mut c_void, u64, usize, u32) -> c_int;
type TimedWait = unsafe extern "C" fn(*mut c_void, u64, usize, u32, u32, u64) -> c_int;
type Wake = unsafe extern "C" fn(*mut c_void, usize, u32) -> c_int;

// Checks the types above against libc's declarations, without linking to them.
const _: (Wait, TimedWait, Wake) = (
    libc::os_sync_wait_on_address,
    libc::os_sync_wait_on_address_with_timeout,
    libc::os_sync_wake_by_address_any,
);

const SIZE: usize = size_of::<u32>();
/// Keeps the kernel's conversion from nanoseconds far from overflow. The caller waits again.
const LONGEST_NANOS: u64 = 24 * 60 * 60 * 1_000_000_000;

struct Calls {
    wait: Wait,
    timed_wait: TimedWait,
    wake_one: Wake,
}

static CALLS: LazyLock<Option<Calls>> = LazyLock::new(|| {
    let wait = find(c"os_sync_wait_on_address")?;
    let timed_wait = find(c"os_sync_wait_on_address_with_timeout")?;
    let wake_one = find(c"os_sync_wake_by_address_any")?;
    // SAFETY: each address is that of a function of the type named, as checked above.
    #[expect(clippy::multiple_unsafe_ops_per_block, reason = "one argument covers all three")]
    Some(unsafe {
        Calls {
            wait: transmute::<NonNull<c_void>, Wait>(wait),
            timed_wait: transmute::<NonNull<c_void>, TimedWait>(timed_wait),
            wake_one: transmute::<NonNull<c_void>, Wake>(wake_one),
        }
    })
});

fn find(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: the name is a C string.
    NonNull::new(unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) })
}

pub(crate) fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let Some(calls) = &*CALLS else { return portable::wait(word, expected, timeout) };
    let (address, value, flags) =
        (word.as_ptr().cast(), expected.into(), OS_SYNC_WAIT_ON_ADDRESS_NONE);
    // A zero timeout would be an error, but never comes.
    let status = if let Some(time) = timeout {
        let nanos = u64::try_from(time.as_nanos()).unwrap_or(u64::MAX).min(LONGEST_NANOS);
        let clock = OS_CLOCK_MACH_ABSOLUTE_TIME;
        // SAFETY: the kernel only reads the word, which outlives the call.
        unsafe { (calls.timed_wait)(address, value, SIZE, flags, clock, nanos) }
    } else {
        // SAFETY: as above.
        unsafe { (calls.wait)(address, value, SIZE, flags) }
    };
    // After a timeout, a signal or a passing lack of memory, the caller looks again. The last is
    // `EFAULT` if the kernel could not page the word in.
    if status < 0 {
        let error = io::Error::last_os_error();
        let passing = [libc::ETIMEDOUT, libc::EINTR, libc::ENOMEM, libc::EFAULT];
        if !error.raw_os_error().is_some_and(|code| passing.contains(&code)) {
            super::refused("os_sync_wait_on_address", &error);
        }
    }
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    let Some(calls) = &*CALLS else { return portable::wake_one(address) };
    // SAFETY: within one process the address is used as a key and is not accessed.
    let status =
        unsafe { (calls.wake_one)(address.cast_mut().cast(), SIZE, OS_SYNC_WAKE_BY_ADDRESS_NONE) };
    // Nobody may be waiting, and a freed word may have been reused for another kind of lock. So
    // many errors are harmless, and only those that refuse the call itself are fatal.
    if status < 0 {
        let error = io::Error::last_os_error();
        if matches!(error.raw_os_error(), Some(libc::ENOSYS | libc::ENOTSUP | libc::EPERM)) {
            super::refused("os_sync_wake_by_address_any", &error);
        }
    }
}
