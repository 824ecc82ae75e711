//! futex(2). `FUTEX_WAIT` takes a relative timeout and measures it on `CLOCK_MONOTONIC`.

use std::ptr;
use std::sync::atomic::AtomicU32;
use std::time::Duration;

pub(crate) fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let timeout = timeout.map(|time| libc::timespec {
        tv_sec: time.as_secs().try_into().unwrap_or(libc::time_t::MAX),
        tv_nsec: time.subsec_nanos().into(),
    });
    let timeout = timeout.as_ref().map_or(ptr::null(), ptr::from_ref);
    let operation = libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: the kernel only reads `word` and `timeout`, which outlive the call.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, expected, timeout) };
}

pub(crate) fn wake_one(address: *const AtomicU32) {
    wake(address, 1);
}

pub(crate) fn wake_all(address: *const AtomicU32) {
    wake(address, i32::MAX);
}

fn wake(address: *const AtomicU32, count: i32) {
    let operation = libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: a private wake uses the address as a key and does not access it.
    unsafe { libc::syscall(libc::SYS_futex, address, operation, count) };
}
