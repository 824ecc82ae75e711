//! Samples a workload whose workers are tokio tasks, and perhaps some threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};
use tokio::task::{self, JoinHandle};

use super::machine;
use super::meter::{MAX_STRETCH, Meter, PATIENCE, POLL, Sample, Worker};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scheduler {
    CurrentThread,
    /// With tokio's default of one thread for each core.
    MultiThread,
}

impl Scheduler {
    pub(crate) const ALL: [Self; 2] = [Self::CurrentThread, Self::MultiThread];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::CurrentThread => "current",
            Self::MultiThread => "multi",
        }
    }

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::CurrentThread => "Current-thread scheduler",
            Self::MultiThread => "Multi-thread scheduler",
        }
    }

    /// Builds a runtime whose threads are charged to `meter`.
    fn runtime(self, meter: &mut Meter) -> Runtime {
        let runtime = match self {
            Self::CurrentThread => Builder::new_current_thread().build(),
            Self::MultiThread => {
                let threads = machine::cores();
                let workers = Mutex::new((0..threads).map(|_| meter.worker()).collect::<Vec<_>>());
                let charge = move || workers.lock().unwrap().pop().unwrap().charge_this_thread();
                Builder::new_multi_thread().worker_threads(threads).on_thread_start(charge).build()
            }
        };
        runtime.expect("tokio could not start")
    }
}

/// A fresh runtime, and the workers of one sample. Each returns a `T` once it is told to stop.
pub(crate) struct Workforce<T> {
    runtime: Runtime,
    meter: Meter,
    /// How many tasks have not had their first poll.
    unpolled: Arc<AtomicUsize>,
    tasks: Vec<JoinHandle<T>>,
    threads: Vec<thread::JoinHandle<T>>,
}

impl<T: Send + 'static> Workforce<T> {
    pub(crate) fn new(scheduler: Scheduler) -> Self {
        let mut meter = Meter::default();
        let runtime = scheduler.runtime(&mut meter);
        Self { runtime, meter, unpolled: Arc::default(), tasks: Vec::new(), threads: Vec::new() }
    }

    /// A link to the harness, for a task to take along.
    pub(crate) fn worker(&mut self) -> Worker {
        self.meter.worker()
    }

    pub(crate) fn task(&mut self, work: impl Future<Output = T> + Send + 'static) {
        let unpolled = self.unpolled.clone();
        unpolled.fetch_add(1, Relaxed);
        self.tasks.push(self.runtime.spawn(async move {
            unpolled.fetch_sub(1, Relaxed);
            work.await
        }));
    }

    /// Adds a task that starts once all the others have been polled, and so are waiting.
    pub(crate) fn last_task(&mut self, work: impl Future<Output = T> + Send + 'static) {
        let unpolled = self.unpolled.clone();
        self.task(async move {
            while unpolled.load(Relaxed) > 0 {
                task::yield_now().await;
            }
            work.await
        });
    }

    pub(crate) fn thread(&mut self, work: impl FnOnce(Worker) -> T + Send + 'static) {
        let worker = self.worker();
        self.threads.push(thread::spawn(move || {
            worker.charge_this_thread();
            work(worker)
        }));
    }

    /// Returns the sample, and what each task and then each thread returned.
    pub(crate) fn sample(mut self, length: Duration) -> (Sample, Vec<T>) {
        let driver = self.worker();
        let Self { runtime, meter, unpolled, tasks, threads } = self;
        let workers = tasks.len() + threads.len();
        let (finish, finished) = mpsc::sync_channel(1);
        // The current-thread scheduler runs its tasks here. Under the other, this thread sleeps.
        let driver = thread::spawn(move || {
            driver.charge_this_thread();
            let mut results = Vec::with_capacity(workers);
            runtime.block_on(async {
                for task in tasks {
                    results.push(task.await.unwrap());
                }
            });
            results.extend(threads.into_iter().map(|thread| thread.join().unwrap()));
            finish.send(results).unwrap();
        });

        // Tasks that never have to wait can keep the rest from starting, so this gives up.
        let limit = Instant::now() + length * MAX_STRETCH;
        while unpolled.load(Relaxed) > 0 && Instant::now() < limit {
            thread::sleep(POLL);
        }
        let sample = meter.sample(length, workers);
        let results = finished.recv_timeout(PATIENCE).expect("the workload hung as it stopped");
        driver.join().unwrap();
        (sample, results)
    }
}
