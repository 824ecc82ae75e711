//! Samples a workload whose workers are threads.

use std::sync::{RwLock, mpsc};
use std::time::Duration;
use std::{mem, thread};

use super::meter::{Meter, PATIENCE, Sample, Worker};

/// Many threads take longer to settle, so a window grows with them, to double at this many.
const DOUBLING_THREADS: u32 = 128;

/// The part of a run that is measured.
#[derive(Clone, Copy)]
pub(crate) enum Window {
    /// At least this long, after a warm-up. Then the workers are told to stop.
    Steady(Duration),
    /// From the release of the workers until they have all returned by themselves.
    Whole,
}

/// Runs `work` on `threads` threads, and returns the sample and what each thread returned.
pub(crate) fn sample<T: Send>(
    window: Window,
    threads: usize,
    work: impl Fn(&mut Worker) -> T + Sync,
) -> (Sample, Vec<T>) {
    let mut meter = Meter::default();
    let workers: Vec<_> = (0..threads).map(|_| meter.worker()).collect();
    // Gates, shut while this thread holds them. The second keeps the workers' clocks readable.
    let (start, end) = (&RwLock::new(()), &RwLock::new(()));
    let (arrive, arrivals) = mpsc::sync_channel(threads);
    let await_workers = || {
        for _ in 0..threads {
            let mut items = meter.items();
            while arrivals.recv_timeout(PATIENCE).is_err() {
                let earlier = mem::replace(&mut items, meter.items());
                assert!(items > earlier, "the workload hung");
            }
        }
    };

    thread::scope(|s| {
        let (start_shut, end_shut) = (start.write(), end.write());
        let (work, arrive) = (&work, &arrive);
        let spawn = |mut worker: Worker| {
            s.spawn(move || {
                worker.charge_this_thread();
                arrive.send(()).unwrap();
                drop(start.read());
                let result = work(&mut worker);
                arrive.send(()).unwrap();
                drop(end.read());
                result
            })
        };
        let handles: Vec<_> = workers.into_iter().map(spawn).collect();
        await_workers();

        let released = meter.read();
        drop(start_shut);
        let sample = match window {
            Window::Steady(length) => {
                let length = length + length * u32::try_from(threads).unwrap() / DOUBLING_THREADS;
                let sample = meter.sample(length, threads);
                await_workers();
                sample
            }
            Window::Whole => {
                await_workers();
                meter.between(&released, &meter.read())
            }
        };
        drop(end_shut);
        (sample, handles.into_iter().map(|handle| handle.join().unwrap()).collect())
    })
}
