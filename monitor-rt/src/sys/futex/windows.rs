//! `WaitOnAddress` and `WakeByAddressSingle`, from Windows 8 on. Timeouts are in whole milliseconds.

use std::ffi::c_void;
use std::io;
use std::sync::atomic::AtomicU32;
use std::time::Duration;

const INFINITE: u32 = u32::MAX;
const ERROR_TIMEOUT: i32 = 1460;

// With the GNU toolchains `raw-dylib` needs `dlltool`, so they use the import library that they ship.
#[cfg_attr(target_env = "gnu", link(name = "synchronization"))]
#[cfg_attr(
    all(not(target_env = "gnu"), target_arch = "x86"),
    link(
        name = "api-ms-win-core-synch-l1-2-0",
        kind = "raw-dylib",
        import_name_type = "undecorated"
    )
)]
#[cfg_attr(
    all(not(target_env = "gnu"), not(target_arch = "x86")),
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
    let succeeded =
        unsafe { WaitOnAddress(word.as_ptr().cast(), expected.cast(), size_of::<u32>(), millis) };
    if succeeded == 0 {
        let error = io::Error::last_os_error();
        if error.raw_os_error() != Some(ERROR_TIMEOUT) {
            super::refused("WaitOnAddress", &error);
        }
    }
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    // SAFETY: the address is used as a key and is not accessed.
    unsafe { WakeByAddressSingle(address.cast()) };
}
