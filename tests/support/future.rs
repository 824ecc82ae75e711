//! Futures that a test polls by hand.

use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, ThreadId};

use super::await_state;

pub(crate) type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// A waker that notes the thread of each wake-up.
#[derive(Default)]
pub(crate) struct Wakes(Mutex<Vec<ThreadId>>);

impl Wakes {
    pub(crate) fn count(&self) -> usize {
        self.0.lock().unwrap().len()
    }
}

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.lock().unwrap().push(thread::current().id());
    }
}

/// A future, and the wake-ups that it has had since its last poll.
pub(crate) struct Manual<'a, T> {
    future: BoxFuture<'a, T>,
    wakes: Arc<Wakes>,
}

impl<'a, T> Manual<'a, T> {
    pub(crate) fn new(future: impl Future<Output = T> + Send + 'a) -> Self {
        Self { future: Box::pin(future), wakes: Arc::default() }
    }

    /// Polls a future that has to wait.
    #[track_caller]
    pub(crate) fn waiting(future: impl Future<Output = T> + Send + 'a) -> Self {
        let mut manual = Self::new(future);
        assert!(manual.poll().is_pending(), "the future did not wait");
        manual
    }

    /// Polls a future that has to wait, with a waker of the test's own.
    #[track_caller]
    pub(crate) fn waiting_with(waker: &Waker, future: impl Future<Output = T> + Send + 'a) -> Self {
        let mut manual = Self::new(future);
        assert!(manual.poll_with(waker).is_pending(), "the future did not wait");
        manual
    }

    /// Polls again for as long as the future only yields.
    pub(crate) fn poll(&mut self) -> Poll<T> {
        loop {
            let poll = self.poll_once();
            if poll.is_ready() || !self.is_woken_here() {
                return poll;
            }
        }
    }

    pub(crate) fn poll_once(&mut self) -> Poll<T> {
        self.wakes.0.lock().unwrap().clear();
        self.poll_with(&Arc::clone(&self.wakes).into())
    }

    pub(crate) fn poll_with(&mut self, waker: &Waker) -> Poll<T> {
        self.future.as_mut().poll(&mut Context::from_waker(waker))
    }

    pub(crate) fn wakes(&self) -> Arc<Wakes> {
        Arc::clone(&self.wakes)
    }

    pub(crate) fn is_woken(&self) -> bool {
        self.wakes.count() > 0
    }

    /// Whether this thread has woken it, and not only the runtime's background thread.
    pub(crate) fn is_woken_here(&self) -> bool {
        self.wakes.0.lock().unwrap().contains(&thread::current().id())
    }

    /// Polls after each wake-up and only then, so a lost one is a hang.
    pub(crate) fn finish(mut self) -> T {
        loop {
            await_state(|| self.is_woken());
            if let Poll::Ready(value) = self.poll() {
                return value;
            }
        }
    }
}

/// For what holds unless the thread is kept off its core for so long that its futures look stalled.
#[track_caller]
pub(crate) fn assert_in_some_trial(claim: &str, mut trial: impl FnMut() -> bool) {
    assert!((0..20).any(|_| trial()), "in no trial was it so that {claim}");
}
