//! A `static` outlives an execution, whose stacks shuttle frees without unwinding them.

use std::env;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use monitor_rt::sync::{Condvar, Mutex, Semaphore};
use monitor_rt::{Condition, Shared, region};
use shuttle::thread;

use crate::failure;
use crate::support::{await_state, panic_message, watchdog};

#[test]
fn waiters_of_a_failed_execution_are_forgotten() {
    static STATE: Shared<(bool, Condition)> = Shared::new((false, Condition::new()));
    static OTHER: Shared<()> = Shared::new(());
    static PERMITS: Semaphore = Semaphore::new(0);
    static READY: Mutex<bool> = Mutex::new(false);
    static CHANGED: Condvar = Condvar::new();
    const WAITS: [fn(); 5] = [
        || region!(STATE when STATE.0 do ()),
        || region!(STATE, OTHER when STATE.0 do ()),
        || region!(STATE do STATE.1.wait()),
        || PERMITS.wait(),
        || CHANGED.wait_while(&mut READY.lock(), |ready| !*ready),
    ];

    watchdog(|| {
        for _ in 0..3 {
            let message = failure(|| drop(WAITS.map(thread::spawn)));
            assert!(message.starts_with("deadlock"), "{message}");
        }
        assert_eq!(region!(STATE do { STATE.1.signal(); STATE.1.waiters() }), 0);
        CHANGED.notify_all();

        let waiters = WAITS.map(std::thread::spawn);
        await_state(|| region!(STATE do STATE.1.waiters()) == 1);
        region!(STATE do { STATE.0 = true; STATE.1.signal() });
        PERMITS.signal();
        *READY.lock() = true;
        CHANGED.notify_one();
        for waiter in waiters {
            waiter.join().unwrap();
        }
    });
}

#[test]
fn a_wake_up_in_flight_is_forgotten_too() {
    static TURN: Shared<u8> = Shared::new(0);
    watchdog(|| {
        let message = failure(|| {
            let waiting = Arc::new(shuttle::sync::Barrier::new(2));
            let about_to_wait = Arc::clone(&waiting);
            thread::spawn(
                move || region!(TURN do { about_to_wait.wait(); wait_until!(*TURN == 1) }),
            );
            waiting.wait();
            region!(TURN do *TURN = 1);
            panic!("before the waiter runs");
        });
        assert_eq!(message, "before the waiter runs");

        let waiter = std::thread::spawn(|| region!(TURN do { *TURN = 2; wait_until!(*TURN == 3) }));
        region!(TURN when *TURN == 2 do *TURN = 3);
        waiter.join().unwrap();
    });
}

#[test]
fn a_monitor_left_occupied_says_so() {
    static HALL: Shared<()> = Shared::new(());
    watchdog(|| {
        let message = failure(|| {
            let never = Shared::new(false);
            region!(HALL do region!(never when *never do ()));
        });
        assert!(message.starts_with("deadlock"), "{message}");
        for message in [panic_message(|| region!(HALL do ())), failure(|| region!(HALL do ()))] {
            assert!(message.contains("a shuttle execution ended with a task inside"), "{message}");
        }
    });
}

#[test]
fn a_destructor_that_waits_after_the_failure_does_not_hide_it() {
    struct Workers(Shared<usize>);
    impl Drop for Workers {
        fn drop(&mut self) {
            region!(self.0 as busy when *busy == 0 do ());
        }
    }
    shuttle::lazy_static! {
        static ref WORKERS: Workers = Workers(Shared::new(1));
    }
    watchdog(|| {
        let message = failure(|| region!(WORKERS.0 as busy when *busy == 0 do ()));
        assert!(message.starts_with("deadlock! blocked"), "{message}");
    });
}

#[test]
fn a_static_in_which_no_task_waits_can_be_shared_with_other_tests() {
    static COUNT: Shared<u64> = Shared::new(0);
    const ITERATIONS: usize = 200;
    fn count() {
        region!(COUNT do *COUNT += 1);
    }
    fn two_tasks() {
        let task = thread::spawn(count);
        count();
        task.join().unwrap();
    }

    watchdog(|| {
        let done = AtomicBool::new(false);
        let natives: u64 = std::thread::scope(|s| {
            let native = || {
                let stay = || {
                    region!(COUNT do { *COUNT += 1; std::thread::yield_now() });
                    std::thread::sleep(std::time::Duration::from_micros(100));
                };
                std::iter::repeat_with(stay).take_while(|()| !done.load(SeqCst)).count() as u64 + 1
            };
            let natives = [s.spawn(native)];
            let tests = [(); 2].map(|()| s.spawn(|| shuttle::check_random(two_tasks, ITERATIONS)));
            let passed = tests.map(|test| test.join().is_ok());
            done.store(true, SeqCst);
            assert_eq!(passed, [true; 2]);
            natives.map(|native| native.join().unwrap()).iter().sum()
        });
        assert_eq!(region!(COUNT do *COUNT), natives + 4 * ITERATIONS as u64);
    });
}

#[test]
fn a_real_thread_never_touches_the_record_of_a_task_that_may_yet_be_freed() {
    static OPEN: Shared<bool> = Shared::new(false);
    const NAME: &str =
        "outliving::a_real_thread_never_touches_the_record_of_a_task_that_may_yet_be_freed";

    if env::var_os("IS_CHILD").is_some() {
        let scenario = || {
            thread::spawn(|| region!(OPEN do { *OPEN = true; wait_until!(!*OPEN) }));
            region!(OPEN when *OPEN do ());
            std::thread::spawn(|| region!(OPEN do *OPEN = false)).join().unwrap();
        };
        return shuttle::check_random(scenario, 1);
    }
    watchdog(|| {
        let mut child = Command::new(env::current_exe().unwrap());
        let output = child.args(["--exact", NAME]).env("IS_CHILD", "1").output().unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success());
        assert!(errors.contains("a thread outside its execution"), "{errors}");
    });
}
