//! tokio's own channels and semaphore.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use tokio::sync::{self, mpsc, oneshot, watch};

use crate::workloads::tasks::channel::Channel;
use crate::workloads::tasks::levels::Level;
use crate::workloads::tasks::permits::Semaphore;

pub(crate) struct Mpsc;

/// The channel has one receiver, so several consumers share it behind an async mutex.
pub(crate) enum Receiver {
    Own(mpsc::Receiver<u64>),
    Shared(Arc<sync::Mutex<mpsc::Receiver<u64>>>),
}

impl Channel for Mpsc {
    type Sender = mpsc::Sender<u64>;
    type Receiver = Receiver;

    fn open(capacity: usize, receivers: usize) -> (Self::Sender, Vec<Receiver>) {
        let (sender, receiver) = mpsc::channel(capacity);
        if receivers == 1 {
            return (sender, vec![Receiver::Own(receiver)]);
        }
        let shared = Arc::new(sync::Mutex::new(receiver));
        (sender, (0..receivers).map(|_| Receiver::Shared(shared.clone())).collect())
    }

    async fn put(sender: &Self::Sender, item: u64) {
        sender.send(item).await.unwrap();
    }

    async fn take(receiver: &mut Receiver) -> u64 {
        match receiver {
            Receiver::Own(receiver) => receiver.recv().await.unwrap(),
            Receiver::Shared(receiver) => receiver.lock().await.recv().await.unwrap(),
        }
    }

    fn blocking(sender: Self::Sender) -> impl Fn(u64) {
        move |item| sender.blocking_send(item).unwrap()
    }
}

impl Semaphore for sync::Semaphore {
    fn new(permits: usize) -> Self {
        Self::new(permits)
    }

    async fn acquire(&self) {
        self.acquire().await.unwrap().forget();
    }

    // This is what dropping a permit does.
    fn release(&self) {
        self.add_permits(1);
    }
}

/// Every change wakes every waiter.
pub(crate) struct Watch(watch::Sender<u64>);

impl Level for Watch {
    fn new() -> Self {
        Self(watch::Sender::new(0))
    }

    async fn reach(&self, mark: u64) -> u64 {
        *self.0.subscribe().wait_for(|&level| level >= mark).await.unwrap()
    }

    fn raise(&self, level: u64) {
        self.0.send_replace(level);
    }
}

/// What one writes when `watch` is too slow: the level, and a one-shot channel for each mark.
pub(crate) struct OrderedMap(Mutex<(u64, BTreeMap<u64, oneshot::Sender<u64>>)>);

impl Level for OrderedMap {
    fn new() -> Self {
        Self(Mutex::default())
    }

    async fn reach(&self, mark: u64) -> u64 {
        let reached = {
            let (level, waiters) = &mut *self.0.lock().unwrap();
            if *level >= mark {
                return *level;
            }
            let (sender, receiver) = oneshot::channel();
            waiters.insert(mark, sender);
            receiver
        };
        reached.await.unwrap()
    }

    fn raise(&self, to: u64) {
        let (level, waiters) = &mut *self.0.lock().unwrap();
        *level = to;
        while let Some(waiter) = waiters.first_entry().filter(|first| *first.key() <= to) {
            waiter.remove().send(to).unwrap();
        }
    }
}
