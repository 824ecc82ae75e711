//! futex(2). `FUTEX_WAIT` takes a relative timeout and measures it on `CLOCK_MONOTONIC`.

use std::ffi::{c_int, c_long};
use std::sync::atomic::AtomicU32;
use std::time::Duration;
use std::{io, ptr};

pub(crate) fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    // SAFETY: the word is an atomic that outlives the call.
    let Err(error) = (unsafe { futex(word, libc::FUTEX_WAIT, expected, timeout) }) else { return };
    // After a changed word, a timeout or a signal, the caller looks again.
    if !matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::ETIMEDOUT | libc::EINTR)) {
        super::refused("FUTEX_WAIT", &error);
    }
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    // SAFETY: a private wake uses the address as a key and does not access it.
    let Err(error) = (unsafe { futex(address, libc::FUTEX_WAKE, 1, None) }) else { return };
    // A freed word may have been unmapped, or reused for a priority-inheritance futex.
    if !matches!(error.raw_os_error(), Some(libc::EFAULT | libc::EINVAL)) {
        super::refused("FUTEX_WAKE", &error);
    }
}

/// The time that `SYS_futex` reads. On 32-bit targets it differs from the C library's `timespec`,
/// whose seconds may have 64 bits.
#[repr(C)]
struct KernelTime {
    seconds: KernelLong,
    nanoseconds: KernelLong,
}

/// These two use 64 bits even where `long` has 32.
#[cfg(any(target_arch = "x86_64", target_arch = "riscv32"))]
type KernelLong = i64;
#[cfg(not(any(target_arch = "x86_64", target_arch = "riscv32")))]
type KernelLong = c_long;

#[cfg(target_arch = "riscv32")]
const SYS_FUTEX: c_long = libc::SYS_futex_time64;
#[cfg(not(target_arch = "riscv32"))]
const SYS_FUTEX: c_long = libc::SYS_futex;

/// Makes the system call on a word private to this process. Too great a time is cut to fit.
///
/// # Safety
///
/// `word` is valid during the call, if the operation accesses it. The operation has no second word.
pub(in crate::sys) unsafe fn futex(
    word: *const AtomicU32,
    operation: c_int,
    value: u32,
    time: Option<Duration>,
) -> io::Result<()> {
    let time = time.map(|time| KernelTime {
        seconds: time.as_secs().try_into().unwrap_or(KernelLong::MAX),
        nanoseconds: KernelLong::from(time.subsec_nanos().cast_signed()),
    });
    let time = time.as_ref().map_or(ptr::null(), ptr::from_ref);
    let operation = operation | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: `word` is valid by the contract, and `time` is null or outlives the call.
    match unsafe { libc::syscall(SYS_FUTEX, word, operation, value, time) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}
