//! `WaitOnAddress` and `WakeByAddressSingle`, from Windows 8 on. Timeouts are in whole milliseconds.

use std::ffi::c_void;
use std::sync::atomic::AtomicU32;
use std::time::Duration;

const INFINITE: u32 = u32::MAX;

#[cfg_attr(
    target_arch = "x86",
    link(
        name = "api-ms-win-core-synch-l1-2-0",
        kind = "raw-dylib",
        import_name_type = "undecorated"
    )
)]
#[cfg_attr(
    not(target_arch = "x86"),
    link(name = "api-ms-win-core-synch-l1-2-0", kind = "raw-dylib")
)]
unsafe extern "system" {
    fn WaitOnAddress(word: *const c_void, expected: *const c_void, size: usize, millis: u32)
    -> i32;
    fn WakeByAddressSingle(address: *const c_void);
}

pub(crate) fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    // Rounding down would make the caller spin through the last millisecond.
    let millis = timeout.map_or(INFINITE, |time| {
        u32::try_from(time.as_nanos().div_ceil(1_000_000)).unwrap_or(INFINITE).min(INFINITE - 1)
    });
    let expected = &raw const expected;
    // SAFETY: both pointers are to four bytes that outlive the call, and it only reads them.
    unsafe { WaitOnAddress(word.as_ptr().cast(), expected.cast(), size_of::<u32>(), millis) };
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    // SAFETY: the address is used as a key and is not accessed.
    unsafe { WakeByAddressSingle(address.cast()) };
}
