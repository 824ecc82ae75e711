//! Just enough of an executor for the models, on the emulated futex.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use crate::sys;
use crate::sys::atomic::AtomicU32;
use crate::sys::atomic::Ordering::Relaxed;

/// Relaxed, so that it lends the runtime no ordering. Leaked, since loom cannot see the `Arc`.
struct Woken(&'static AtomicU32);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(1, Relaxed);
        sys::wake_one(self.0);
    }
}

/// Polls `future` whenever it is woken, and only then.
pub(super) fn block_on<F: Future>(future: F) -> F::Output {
    let woken = Arc::new(Woken(Box::leak(Box::new(AtomicU32::new(0)))));
    let waker = Waker::from(Arc::clone(&woken));
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return output;
        }
        while woken.0.swap(0, Relaxed) == 0 {
            sys::wait(woken.0, 0, None);
        }
    }
}

/// Polls `future` with a waker that does nothing, and returns whether it completed.
pub(super) fn poll_once(future: Pin<&mut impl Future>) -> bool {
    future.poll(&mut Context::from_waker(Waker::noop())).is_ready()
}
