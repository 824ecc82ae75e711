//! Tasks take from a bounded channel. An item is one value put and taken.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};
use std::time::Duration;

use crossbeam_utils::CachePadded;
use tokio::sync::Notify;

use crate::harness::meter::{Sample, Worker};
use crate::harness::tasks::{Scheduler, Workforce};
use crate::workloads::tally::{END, Tally};

/// Each worker owns its end, as most channels require.
pub(crate) trait Channel: 'static {
    type Sender: Clone + Send + Sync;
    type Receiver: Send;

    fn open(capacity: usize, receivers: usize) -> (Self::Sender, Vec<Self::Receiver>);
    fn put(sender: &Self::Sender, item: u64) -> impl Future<Output = ()> + Send;
    fn take(receiver: &mut Self::Receiver) -> impl Future<Output = u64> + Send;
    /// How a thread puts.
    fn blocking(sender: Self::Sender) -> impl Fn(u64);
}

/// A channel that is one shared object.
pub(crate) trait Buffer: Send + Sync + 'static {
    fn new(capacity: usize) -> Self;
    fn put(&self, item: u64) -> impl Future<Output = ()> + Send;
    fn take(&self) -> impl Future<Output = u64> + Send;
    fn put_blocking(&self, item: u64);
}

impl<B: Buffer> Channel for B {
    type Sender = Arc<CachePadded<B>>;
    type Receiver = Arc<CachePadded<B>>;

    fn open(capacity: usize, receivers: usize) -> (Self::Sender, Vec<Self::Receiver>) {
        let buffer = Arc::new(CachePadded::new(B::new(capacity)));
        (buffer.clone(), vec![buffer; receivers])
    }

    fn put(sender: &Self::Sender, item: u64) -> impl Future<Output = ()> + Send {
        <B as Buffer>::put(sender, item)
    }

    fn take(receiver: &mut Self::Receiver) -> impl Future<Output = u64> + Send {
        <B as Buffer>::take(receiver)
    }

    fn blocking(sender: Self::Sender) -> impl Fn(u64) {
        move |item| sender.put_blocking(item)
    }
}

/// Producers put as fast as they can.
#[derive(Clone, Copy)]
pub(crate) struct Stream {
    pub(crate) scheduler: Scheduler,
    pub(crate) capacity: usize,
    pub(crate) producers: usize,
    pub(crate) consumers: usize,
    /// Whether the producers are threads, not tasks.
    pub(crate) from_threads: bool,
}

impl Stream {
    pub(crate) fn run<C: Channel>(self, length: Duration) -> Sample {
        let (sender, receivers) = C::open(self.capacity, self.consumers);
        let mut workforce = Workforce::new(self.scheduler);
        for receiver in receivers {
            let worker = workforce.worker();
            workforce.task(consume::<C>(receiver, worker, || {}));
        }
        let producing = Arc::new(AtomicUsize::new(self.producers));
        for _ in 0..self.producers {
            let (sender, producing) = (sender.clone(), producing.clone());
            // The last producer to finish tells each consumer.
            let ends = move || if producing.fetch_sub(1, AcqRel) == 1 { self.consumers } else { 0 };
            let mut sent = Tally::default();
            if self.from_threads {
                workforce.thread(move |worker| {
                    let put = C::blocking(sender);
                    while worker.is_running() {
                        put(sent.issue());
                    }
                    (0..ends()).for_each(|_| put(END));
                    sent
                });
            } else {
                let worker = workforce.worker();
                workforce.task(async move {
                    while worker.is_running() {
                        C::put(&sender, sent.issue()).await;
                    }
                    close::<C>(&sender, ends()).await;
                    sent
                });
            }
        }
        check(workforce, length, self.consumers)
    }
}

/// One task puts an item and waits until it has been taken, so the other takers are always idle.
#[derive(Clone, Copy)]
pub(crate) struct Trickle {
    pub(crate) scheduler: Scheduler,
    pub(crate) takers: usize,
}

impl Trickle {
    pub(crate) fn run<C: Channel>(self, length: Duration) -> Sample {
        let (sender, receivers) = C::open(16, self.takers);
        let taken = Arc::new(Notify::new());
        let mut workforce = Workforce::new(self.scheduler);
        for receiver in receivers {
            let (worker, taken) = (workforce.worker(), taken.clone());
            workforce.task(consume::<C>(receiver, worker, move || taken.notify_one()));
        }
        let (worker, feeder) = (workforce.worker(), sender.clone());
        workforce.last_task(async move {
            let mut sent = Tally::default();
            while worker.is_running() {
                C::put(&feeder, sent.issue()).await;
                taken.notified().await;
            }
            close::<C>(&feeder, self.takers).await;
            sent
        });
        check(workforce, length, self.takers)
    }
}

/// One task puts an item and takes it back, so no call has to wait.
#[derive(Clone, Copy)]
pub(crate) struct Echo {
    pub(crate) scheduler: Scheduler,
}

impl Echo {
    pub(crate) fn run<C: Channel>(self, length: Duration) -> Sample {
        let (sender, mut receivers) = C::open(16, 1);
        let mut receiver = receivers.remove(0);
        let mut workforce = Workforce::new(self.scheduler);
        let mut worker = workforce.worker();
        workforce.task(async move {
            while worker.is_running() {
                C::put(&sender, worker.items()).await;
                assert_eq!(C::take(&mut receiver).await, worker.items(), "another item came back");
                worker.count(1);
            }
        });
        workforce.sample(length).0
    }
}

async fn consume<C: Channel>(
    mut receiver: C::Receiver,
    mut worker: Worker,
    acknowledge: impl Fn(),
) -> Tally {
    let mut taken = Tally::default();
    loop {
        let item = C::take(&mut receiver).await;
        if item == END {
            return taken;
        }
        taken.add(item);
        worker.count(1);
        acknowledge();
    }
}

async fn close<C: Channel>(sender: &C::Sender, consumers: usize) {
    for _ in 0..consumers {
        C::put(sender, END).await;
    }
}

/// Takes the sample, and checks that the first `consumers` workers got what the others sent.
fn check(workforce: Workforce<Tally>, length: Duration, consumers: usize) -> Sample {
    let (sample, tallies) = workforce.sample(length);
    let (received, sent) = tallies.split_at(consumers);
    Tally::check(sent, received);
    sample
}
