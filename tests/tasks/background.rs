//! The thread that covers for stalled futures. It serves a whole process, so each test has a child.

use std::process::Command;
use std::time::Duration;
use std::{env, fs, thread};

use futures::executor::block_on;

use crate::queue::Queue;
use crate::support::future::Manual;
use crate::support::{await_state, watchdog};

const IS_CHILD: &str = "MONITOR_TEST_CHILD";

/// Runs `body` in a new process, which has `variables` and runs only the test `name`.
fn in_child(name: &'static str, variables: &'static [(&str, &str)], body: fn()) {
    if env::var_os(IS_CHILD).is_some() {
        return body();
    }
    watchdog(move || {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(["--test-threads=1", "--exact", &format!("background::{name}")]);
        let output = command.env(IS_CHILD, "1").envs(variables.iter().copied()).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && text.contains("1 passed"), "{output:?}");
    });
}

fn background_threads() -> usize {
    let threads = fs::read_dir("/proc/self/task").unwrap();
    let names = threads.filter_map(|thread| fs::read(thread.ok()?.path().join("comm")).ok());
    names.filter(|name| name.starts_with(b"monitor-back")).count()
}

#[test]
#[cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64")),
    ignore = "an emulator cannot start a child"
)]
fn it_comes_with_a_waiting_task_and_goes_after_the_last() {
    fn pass_a_stalled_future(queue: &Queue<u32>) {
        let (_stalled, live) = (queue.takers(1), Manual::waiting(queue.take()));
        queue.put(1);
        assert_eq!(live.finish(), Some(1));
        assert_eq!(background_threads(), 1);
    }
    in_child("it_comes_with_a_waiting_task_and_goes_after_the_last", &[], || {
        watchdog(|| {
            let queue = Queue::new();
            block_on(queue.put_async(0));
            assert_eq!(block_on(queue.take()), Some(0));
            assert_eq!(background_threads(), 0);

            pass_a_stalled_future(&queue);
            await_state(|| {
                thread::sleep(Duration::from_millis(20));
                background_threads() == 0
            });
            pass_a_stalled_future(&queue);
        });
    });
}

#[test]
#[cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64")),
    ignore = "an emulator cannot start a child"
)]
fn if_it_cannot_start_then_all_tasks_are_woken_at_once() {
    const IMPOSSIBLE_STACKS: &[(&str, &str)] = &[("RUST_MIN_STACK", "1000000000000000000")];
    in_child("if_it_cannot_start_then_all_tasks_are_woken_at_once", IMPOSSIBLE_STACKS, || {
        assert!(thread::Builder::new().spawn(|| ()).is_err());
        let queue = Queue::new();
        let mut takers = queue.takers(10);
        queue.put(1);
        assert!(takers.iter().all(Manual::is_woken_here));
        assert_eq!(takers.pop().unwrap().finish(), Some(1));
    });
}
