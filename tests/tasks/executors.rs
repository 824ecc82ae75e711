//! Runs a test on several executors.

use std::future;
use std::task::Poll;

use futures::executor::LocalPool;
use futures::task::SpawnExt;
use tokio::runtime::Builder;

use crate::support::future::{BoxFuture, Manual};
use crate::support::{await_state, watchdog};

pub(crate) type Task = BoxFuture<'static, ()>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Executor {
    TokioCurrentThread,
    TokioMultiThread,
    Futures,
    /// Polls the newest of the woken tasks first.
    HandMade,
}

impl Executor {
    /// Spawns the tasks, and returns when all have ended.
    pub(crate) fn run(self, tasks: impl IntoIterator<Item = Task>) {
        match self {
            Self::TokioCurrentThread => on_tokio(&mut Builder::new_current_thread(), tasks),
            Self::TokioMultiThread => {
                on_tokio(Builder::new_multi_thread().worker_threads(3), tasks);
            }
            Self::Futures => {
                let mut pool = LocalPool::new();
                tasks.into_iter().for_each(|task| pool.spawner().spawn(task).unwrap());
                pool.run();
            }
            Self::HandMade => {
                let mut tasks: Vec<_> = tasks.into_iter().map(Manual::new).collect();
                tasks.retain_mut(|task| task.poll_once().is_pending());
                tasks.reverse();
                await_state(|| {
                    tasks.retain_mut(|task| !task.is_woken() || task.poll_once().is_pending());
                    tasks.is_empty()
                });
            }
        }
    }
}

fn on_tokio(builder: &mut Builder, tasks: impl IntoIterator<Item = Task>) {
    builder.build().unwrap().block_on(async {
        let handles: Vec<_> = tasks.into_iter().map(tokio::spawn).collect();
        futures::future::try_join_all(handles).await.unwrap();
    });
}

pub(crate) fn on_each_executor(test: fn(Executor)) {
    use Executor::{Futures, HandMade, TokioCurrentThread, TokioMultiThread};
    for executor in [TokioCurrentThread, TokioMultiThread, Futures, HandMade] {
        println!("on {executor:?}");
        watchdog(move || test(executor));
    }
}

pub(crate) fn task(future: impl Future<Output = ()> + Send + 'static) -> Task {
    Box::pin(future)
}

/// Gives `value` the lifetime that spawned tasks need.
pub(crate) fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

pub(crate) async fn yield_now() {
    let mut has_yielded = false;
    future::poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
