//! The multi-producer, multi-consumer channels. As a semaphore, each holds a token for each permit.

use crossfire::mpmc::Array;

use crate::workloads::tasks::channel::Channel;
use crate::workloads::tasks::permits::Semaphore;

/// The libraries differ in their names, and in how a thread sends.
macro_rules! library {
    (
        $name:ident($sender:ty, $receiver:ty),
        $bounded:path,
        $send:ident,
        $receive:ident,
        blocking: $($convert:ident())? . $send_blocking:ident
    ) => {
        pub(crate) struct $name($sender, $receiver);

        impl Channel for $name {
            type Sender = $sender;
            type Receiver = $receiver;

            fn open(capacity: usize, receivers: usize) -> ($sender, Vec<$receiver>) {
                let (sender, receiver) = $bounded(capacity);
                (sender, vec![receiver; receivers])
            }

            async fn put(sender: &$sender, item: u64) {
                sender.$send(item).await.unwrap();
            }

            async fn take(receiver: &mut $receiver) -> u64 {
                receiver.$receive().await.unwrap()
            }

            fn blocking(sender: $sender) -> impl Fn(u64) {
                $(let sender = sender.$convert();)?
                move |item| sender.$send_blocking(item).unwrap()
            }
        }

        impl Semaphore for $name {
            fn new(permits: usize) -> Self {
                let (sender, receiver) = $bounded(permits);
                let semaphore = Self(sender, receiver);
                (0..permits).for_each(|_| semaphore.release());
                semaphore
            }

            async fn acquire(&self) {
                self.1.$receive().await.unwrap();
            }

            fn release(&self) {
                self.0.try_send(0).unwrap();
            }
        }
    };
}

library! {
    AsyncChannel(async_channel::Sender<u64>, async_channel::Receiver<u64>),
    async_channel::bounded, send, recv, blocking: .send_blocking
}

library! {
    Flume(flume::Sender<u64>, flume::Receiver<u64>),
    flume::bounded, send_async, recv_async, blocking: .send
}

library! {
    Kanal(kanal::AsyncSender<u64>, kanal::AsyncReceiver<u64>),
    kanal::bounded_async, send, recv, blocking: to_sync().send
}

library! {
    Crossfire(crossfire::MAsyncTx<Array<u64>>, crossfire::MAsyncRx<Array<u64>>),
    tuned_crossfire, send, recv, blocking: into_blocking().send
}

/// crossfire's manual advises this call, which stops it from spinning on a single core.
fn tuned_crossfire(
    capacity: usize,
) -> (crossfire::MAsyncTx<Array<u64>>, crossfire::MAsyncRx<Array<u64>>) {
    crossfire::detect_backoff_cfg();
    crossfire::mpmc::bounded_async(capacity)
}
