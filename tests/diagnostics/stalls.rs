//! `MONITOR_STALL_MS`, in child processes.

use std::io::{self, BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use monitor_rt::{Shared, region};

use crate::support::future::Manual;
use crate::support::watchdog;
use crate::{assert_mentions, await_entry, place, spawn};

/// Stalls twice, each time until a line or the end of its input, and then some more.
#[test]
#[ignore = "run by the other tests"]
fn child() {
    if env::var_os("MONITOR_STALL_MS").is_none() {
        return;
    }
    for name in ["first", "second"] {
        let go = Shared::new(false);
        thread::scope(|s| {
            spawn(s, name, || region!(go when *go do ()));
            await_entry(name, "guard");
            io::stdin().read_line(&mut String::new()).unwrap();
            thread::sleep(Duration::from_millis(50));
            region!(go do *go = true);
        });
    }
}

/// Has a task wait until the end of its input.
#[test]
#[ignore = "run by the other tests"]
fn child_with_a_task() {
    if env::var_os("MONITOR_STALL_MS").is_some() {
        let go = Shared::new(false);
        let _task = Manual::waiting(region!(async go when *go do ())); // task
        io::stdin().read_line(&mut String::new()).unwrap();
    }
}

fn start(child: &str, limit: &str) -> Child {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--ignored", "--exact", child]).env("MONITOR_STALL_MS", limit);
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

fn errors_of(limit: &str) -> String {
    let output = start("stalls::child", limit).wait_with_output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn each_stall_is_printed_once() {
    watchdog(|| {
        let mut child = start("stalls::child", "5");
        let (mut errors, mut text) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        for name in ["'first'", "'second'"] {
            while !text.contains(name) {
                assert_ne!(errors.read_line(&mut text).unwrap(), 0, "{text}");
            }
            io::Write::write_all(child.stdin.as_mut().unwrap(), b"\n").unwrap();
        }
        errors.read_to_string(&mut text).unwrap();
        assert!(child.wait().unwrap().success());
        assert_mentions(&text, &["MONITOR_STALL_MS=5", "guard `*go`", file!()]);
        assert_eq!((text.matches("'first'").count(), text.matches("'second'").count()), (1, 1));
    });
}

#[test]
fn a_task_sets_off_a_report_by_itself() {
    watchdog(|| {
        let mut child = start("stalls::child_with_a_task", "5");
        let errors = BufReader::new(child.stderr.take().unwrap());
        let text: String = errors.lines().take(3).map(Result::unwrap).collect();
        assert!(child.wait().unwrap().success());
        assert_mentions(&text, &["1 task is blocked", "guard `*go`", &place("task")]);
    });
}

#[test]
fn shorter_waits_print_nothing() {
    watchdog(|| assert_eq!(errors_of("600000"), ""));
}

#[test]
fn a_bad_limit_is_explained_once() {
    watchdog(|| {
        for limit in ["2s", "0", "-1"] {
            let errors = errors_of(limit);
            assert_mentions(&errors, &["MONITOR_STALL_MS must be", &format!("`{limit}`")]);
            assert_eq!(errors.lines().count(), 1);
        }
    });
}
