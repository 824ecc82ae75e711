//! The conditions that a cell runs under, and what the operating system says about CPU time.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

pub(crate) use os::{CpuClock, hardware};

/// What else the machine is doing.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Load {
    Idle,
    OneCore,
    Busy,
}

impl Load {
    pub(crate) const ALL: [Self; 3] = [Self::Idle, Self::OneCore, Self::Busy];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Idle => "idle",
            Self::OneCore => "one-core",
            Self::Busy => "busy",
        }
    }

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Idle => "Idle machine",
            Self::OneCore => "Pinned to one core",
            Self::Busy => "Beside two busy threads",
        }
    }

    pub(crate) fn is_available(self) -> bool {
        self != Self::OneCore || cfg!(target_os = "linux")
    }

    /// Runs `measure`, and the threads that it starts, under this condition.
    pub(crate) fn during<T: Send>(self, measure: impl FnOnce() -> T + Send) -> T {
        let finished = AtomicBool::new(false);
        thread::scope(|s| {
            for _ in 0..if self == Self::Busy { 2 } else { 0 } {
                s.spawn(|| while !black_box(&finished).load(Relaxed) {});
            }
            // A thread of its own, so that the pinning ends with it.
            let measurer = s.spawn(|| {
                if self == Self::OneCore {
                    os::pin_to_one_core();
                }
                measure()
            });
            let result = measurer.join();
            finished.store(true, Relaxed);
            result.expect("the measurement failed")
        })
    }
}

#[cfg(target_os = "linux")]
mod os {
    use std::time::Duration;
    use std::{fs, mem};

    /// The CPU time of one thread, which any thread can read while that one lives.
    ///
    /// The clock of the process would include the busy threads, and lags by up to a scheduler tick.
    pub(crate) struct CpuClock(libc::clockid_t);

    impl CpuClock {
        pub(crate) fn of_this_thread() -> Self {
            let mut id = 0;
            // SAFETY: `pthread_self` has no preconditions.
            let thread = unsafe { libc::pthread_self() };
            // SAFETY: the thread is alive, and `id` is writable.
            assert_eq!(unsafe { libc::pthread_getcpuclockid(thread, &raw mut id) }, 0);
            Self(id)
        }

        pub(crate) fn read(&self) -> Duration {
            let mut time = libc::timespec::default();
            // SAFETY: `time` is writable.
            assert_eq!(unsafe { libc::clock_gettime(self.0, &raw mut time) }, 0);
            Duration::new(time.tv_sec.try_into().unwrap(), time.tv_nsec.try_into().unwrap())
        }
    }

    /// Confines this thread, and those that it starts, to the core that it is on.
    pub(super) fn pin_to_one_core() {
        // SAFETY: `sched_getcpu` has no preconditions.
        let core = usize::try_from(unsafe { libc::sched_getcpu() }).expect("the current core");
        // SAFETY: all zeros is the empty set.
        let mut cores: libc::cpu_set_t = unsafe { mem::zeroed() };
        // SAFETY: `CPU_SET` checks its index.
        unsafe { libc::CPU_SET(core, &mut cores) };
        // SAFETY: `cores` is readable for the size given.
        assert_eq!(unsafe { libc::sched_setaffinity(0, size_of_val(&cores), &raw const cores) }, 0);
    }

    pub(crate) fn hardware() -> String {
        let cpus = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model =
            cpus.lines().find_map(|line| line.strip_prefix("model name")?.split(':').nth(1));
        let model = model.map_or(std::env::consts::ARCH, str::trim);
        let guest = if cpus.contains(" hypervisor") { " (virtual machine)" } else { "" };
        let kernel = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
        format!("{model}{guest}, Linux {}", kernel.trim().split('-').next().unwrap_or_default())
    }
}

#[cfg(not(target_os = "linux"))]
mod os {
    use std::env::consts::{ARCH, OS};
    use std::time::Duration;

    /// Stands still, so that reports leave CPU time out.
    pub(crate) struct CpuClock(Duration);

    impl CpuClock {
        pub(crate) fn of_this_thread() -> Self {
            Self(Duration::ZERO)
        }

        pub(crate) fn read(&self) -> Duration {
            self.0
        }
    }

    pub(super) fn pin_to_one_core() {
        unreachable!("this condition is only available on Linux");
    }

    pub(crate) fn hardware() -> String {
        format!("{ARCH}, {OS}")
    }
}
