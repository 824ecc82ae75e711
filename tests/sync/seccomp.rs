//! Tests that forbid futex calls, or make them fail.

use std::ffi::c_int;
use std::time::Duration;
use std::{ptr, thread};

use libc::{BPF_ABS, BPF_ALU, BPF_AND, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W};
use monitor_rt::sync::{Condvar, Mutex, PiLockError, PiMutex, RwLock, Semaphore};

use crate::linux::holds_in_child;
use crate::support::task::Task;
use crate::support::watchdog;

/// From now on this thread's futex calls, or those with one `operation`, end in seccomp's `action`.
/// Returns whether the kernel took the filter.
fn filter_futex(operation: Option<c_int>, action: u32) -> bool {
    // Offsets in `seccomp_data`.
    const NUMBER: u32 = 0;
    const SECOND_ARGUMENT: u32 = 24;

    let rule =
        |code: u32, k, jf| libc::sock_filter { code: code.try_into().unwrap(), jt: 0, jf, k };
    let (mask, operation) = operation.map_or((0, 0), |operation| (libc::FUTEX_CMD_MASK, operation));
    let mut rules = [
        rule(BPF_LD | BPF_W | BPF_ABS, NUMBER, 0),
        rule(BPF_JMP | BPF_JEQ, libc::SYS_futex.try_into().unwrap(), 4),
        rule(BPF_LD | BPF_W | BPF_ABS, SECOND_ARGUMENT, 0),
        rule(BPF_ALU | BPF_AND, mask.cast_unsigned(), 0),
        rule(BPF_JMP | BPF_JEQ, operation.cast_unsigned(), 1),
        rule(BPF_RET, action, 0),
        rule(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let len = rules.len().try_into().unwrap();
    let program = libc::sock_fprog { len, filter: rules.as_mut_ptr() };
    prctl(libc::PR_SET_NO_NEW_PRIVS, 1, ptr::null())
        && prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER.into(), &raw const program)
}

fn prctl(name: c_int, value: u64, program: *const libc::sock_fprog) -> bool {
    // SAFETY: the kernel only reads `program`, and checks the address.
    unsafe { libc::prctl(name, value, program, 0_u64, 0_u64) == 0 }
}

fn forgo_core_dump() -> bool {
    prctl(libc::PR_SET_DUMPABLE, 0, ptr::null())
}

/// From now on a futex call kills this process.
fn forbid_futex() -> bool {
    forgo_core_dump() && filter_futex(None, libc::SECCOMP_RET_KILL_PROCESS)
}

/// From now on this thread's calls of `operation` fail with `errno`.
fn refuse(operation: c_int, errno: c_int) {
    assert!(filter_futex(Some(operation), libc::SECCOMP_RET_ERRNO | errno.cast_unsigned()));
}

#[test]
fn nothing_calls_the_futex_without_a_waiter() {
    watchdog(|| {
        let (mutex, condvar, semaphore) = (Mutex::new(()), Condvar::new(), Semaphore::new(0));
        let (lock, pi_mutex) = (RwLock::new(()), PiMutex::new(()));
        // Waiters that came and went must leave no trace.
        let limit = Duration::from_millis(5);
        let wait =
            || !condvar.wait_timeout(&mut mutex.lock(), limit) && !semaphore.wait_timeout(limit);
        assert!(wait() && pi_mutex.lock().is_ok());

        assert!(holds_in_child(|| {
            let forbidden = forbid_futex();
            drop(mutex.lock());
            condvar.notify_one();
            condvar.notify_all();
            semaphore.signal();
            semaphore.wait();
            drop(lock.read());
            drop(lock.write());
            forbidden && pi_mutex.lock().is_ok()
        }));
        // The filter bites: relocking asks the kernel.
        let relock = || pi_mutex.lock().is_ok_and(|_held| pi_mutex.lock().is_err());
        assert!(holds_in_child(relock) && !holds_in_child(|| forbid_futex() && relock()));
    });
}

#[test]
#[cfg(not(monitor_portable))]
fn a_refused_call_aborts_with_its_name_and_error() {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;
    use std::{env, io};

    const NAME: &str = "seccomp::a_refused_call_aborts_with_its_name_and_error";

    if let (Ok(call), Ok(errno)) = (env::var("REFUSED_CALL"), env::var("REFUSED_WITH")) {
        assert!(forgo_core_dump());
        return watchdog(move || {
            let (semaphore, errno) = (Semaphore::new(0), errno.parse().unwrap());
            if call == "FUTEX_WAIT" {
                refuse(libc::FUTEX_WAIT, errno);
                return semaphore.wait();
            }
            thread::scope(|scope| {
                Task::spawn_until_asleep(scope, || semaphore.wait());
                refuse(libc::FUTEX_WAKE, errno);
                semaphore.signal();
            });
        });
    }
    for call in ["FUTEX_WAIT", "FUTEX_WAKE"] {
        for errno in [libc::ENOSYS, libc::EPERM] {
            let mut child = Command::new(env::current_exe().unwrap());
            child.env("REFUSED_CALL", call).env("REFUSED_WITH", errno.to_string());
            let output = child.args(["--exact", NAME]).output().unwrap();
            let errors = String::from_utf8(output.stderr).unwrap();
            let expected = format!("refused {call}: {}", io::Error::from_raw_os_error(errno));
            assert!(errors.starts_with("monitor-rt: ") && errors.contains(&expected), "{errors}");
            assert_eq!(output.status.signal(), Some(libc::SIGABRT));
        }
    }
}

#[test]
#[cfg(monitor_portable)]
fn a_refused_wait_sleeps_and_polls() {
    watchdog(|| {
        let semaphore = Semaphore::new(0);
        thread::scope(|scope| {
            let (_, waiter) = Task::spawn_until_asleep(scope, || {
                // The operation that std's `Condvar` uses.
                refuse(libc::FUTEX_WAIT_BITSET, libc::ENOSYS);
                assert!(!semaphore.wait_timeout(Duration::from_millis(1)));
                semaphore.wait();
            });
            semaphore.signal();
            waiter.join().unwrap();
        });
    });
}

#[test]
fn a_refused_pi_lock_is_an_error() {
    watchdog(|| {
        let mutex = PiMutex::new(());
        let _held = mutex.lock().unwrap();
        for errno in [libc::ENOSYS, libc::EPERM] {
            crate::elsewhere(|| {
                for call in [libc::FUTEX_LOCK_PI, libc::FUTEX_LOCK_PI2, libc::FUTEX_TRYLOCK_PI] {
                    refuse(call, errno);
                }
                let hour = Duration::from_hours(1);
                for locking in [mutex.lock(), mutex.try_lock(), mutex.lock_timeout(hour)] {
                    assert_eq!(locking.unwrap_err(), PiLockError::Os(errno));
                }
            });
        }
    });
}
