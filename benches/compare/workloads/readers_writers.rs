//! Threads read or write a record, at random. An item is one access.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::work;
use crate::harness::meter::Sample;
use crate::harness::threads::{Window, sample};

pub(crate) trait ReadWrite: Sync {
    fn new() -> Self;
    fn read(&self, access: impl FnOnce());
    fn write(&self, access: impl FnOnce());
}

/// The problem as a monitor solves it. No reader starts while a writer waits.
pub(crate) trait Library: Sync {
    fn new() -> Self;
    fn start_read(&self);
    fn end_read(&self);
    fn start_write(&self);
    fn end_write(&self);
}

impl<L: Library> ReadWrite for L {
    fn new() -> Self {
        <L as Library>::new()
    }

    fn read(&self, access: impl FnOnce()) {
        self.start_read();
        access();
        self.end_read();
    }

    fn write(&self, access: impl FnOnce()) {
        self.start_write();
        access();
        self.end_write();
    }
}

#[derive(Default)]
pub(crate) struct Users {
    pub(crate) readers: u32,
    /// Those that wait, and the one that writes.
    pub(crate) writers: u32,
    pub(crate) writing: bool,
}

impl Users {
    pub(crate) fn may_read(&self) -> bool {
        self.writers == 0
    }

    pub(crate) fn may_write(&self) -> bool {
        self.readers == 0 && !self.writing
    }

    pub(crate) fn end_write(&mut self) {
        self.writing = false;
        self.writers -= 1;
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Accesses {
    pub(crate) threads: usize,
    pub(crate) percent_writes: u32,
    pub(crate) work_inside: bool,
}

impl Accesses {
    pub(crate) fn run<L: ReadWrite>(self, length: Duration) -> Sample {
        let lock = CachePadded::new(L::new());
        // Odd during a write. Plain loads and stores, so that overlapping writes lose updates.
        let version = CachePadded::new(AtomicU64::new(0));
        let linger = || {
            if self.work_inside {
                work();
            }
        };
        let (sample, writes) = sample(Window::Steady(length), self.threads, |worker| {
            let mut random = fastrand::Rng::with_seed(worker.index as u64);
            let mut writes = 0;
            while worker.is_running() {
                if random.u32(..100) < self.percent_writes {
                    lock.write(|| {
                        let before = version.load(Relaxed);
                        version.store(before + 1, Relaxed);
                        linger();
                        version.store(before + 2, Relaxed);
                    });
                    writes += 1;
                } else {
                    lock.read(|| {
                        let before = version.load(Relaxed);
                        linger();
                        let intact = before.is_multiple_of(2) && version.load(Relaxed) == before;
                        assert!(intact, "a read overlapped a write");
                    });
                }
                worker.count(1);
            }
            writes
        });
        assert_eq!(version.load(Relaxed), 2 * writes.iter().sum::<u64>(), "writes overlapped");
        sample
    }
}
