//! The conditions that a cell runs under, and what the operating system says about CPU time.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

pub(crate) use os::{CpuClock, hardware, sharpen_sleeps};

/// Busy threads take time slices of several milliseconds, and shorter samples are mostly noise.
pub(crate) const SHORTEST_BUSY_SAMPLE: Duration = Duration::from_millis(200);

/// How many cores this thread may use.
pub(crate) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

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

    /// The length of a sample under this condition.
    pub(crate) fn stretch(self, length: Duration) -> Duration {
        if self == Self::Busy { length.max(SHORTEST_BUSY_SAMPLE) } else { length }
    }

    /// Runs `measure`, and the threads that it starts, under this condition.
    pub(crate) fn during<T: Send>(self, measure: impl FnOnce() -> T + Send) -> T {
        let finished = &AtomicBool::new(false);
        thread::scope(|s| {
            for index in 0..if self == Self::Busy { 2 } else { 0 } {
                s.spawn(move || {
                    // Left free, the two often share a core and leave the other to the workload.
                    os::pin(index);
                    while !black_box(finished).load(Relaxed) {}
                });
            }
            // A thread of its own, so that the pinning ends with it.
            let measurer = s.spawn(|| {
                if self == Self::OneCore {
                    os::pin(0);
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

    /// Confines this thread, and those that it starts, to one of the cores that it may use.
    /// Successive values of `index` go round them all.
    pub(super) fn pin(index: usize) {
        const SIZE: usize = size_of::<libc::cpu_set_t>();
        // SAFETY: all zeros is the empty set.
        let [mut allowed, mut chosen]: [libc::cpu_set_t; 2] = unsafe { mem::zeroed() };
        // SAFETY: `allowed` is writable for the size given.
        assert_eq!(unsafe { libc::sched_getaffinity(0, SIZE, &raw mut allowed) }, 0);
        // SAFETY: the index is within the set.
        let cores = (0..SIZE * 8).filter(|&core| unsafe { libc::CPU_ISSET(core, &allowed) });
        let core = cores.cycle().nth(index).expect("a thread may use some core");
        // SAFETY: the index is within the set.
        unsafe { libc::CPU_SET(core, &mut chosen) };
        // SAFETY: `chosen` is readable for the size given.
        assert_eq!(unsafe { libc::sched_setaffinity(0, SIZE, &raw const chosen) }, 0);
    }

    /// Makes this thread's sleeps end on time. By default they may last 50 µs longer.
    pub(crate) fn sharpen_sleeps() {
        const SLACK_NANOS: libc::c_ulong = 1;
        // SAFETY: this option takes one integer.
        assert_eq!(unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, SLACK_NANOS) }, 0);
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

    /// Leaves the thread free, which is why `Load::OneCore` is not available here.
    pub(super) fn pin(_index: usize) {}

    /// Leaves sleeps as they are, so a paced cell's time per item may exceed its interval.
    pub(crate) fn sharpen_sleeps() {}

    pub(crate) fn hardware() -> String {
        format!("{ARCH}, {OS}")
    }
}
