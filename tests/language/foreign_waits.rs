//! `wait` and `signal` on anything but a `Condition` keep their meaning.

use std::cell::Cell;
use std::sync::{Barrier, OnceLock};

use monitor_rt::{Condition, Shared, monitor, region};

#[derive(Default)]
struct Job(u32);

impl Job {
    fn wait(&mut self) -> Result<u32, String> {
        self.0 += 1;
        if self.0 < 3 { Ok(self.0) } else { Err("spent".into()) }
    }

    fn wait_timeout(self, extra: u32) -> u32 {
        self.0 + extra
    }
}

trait Signal {
    fn signal(&self) -> u32;
}

impl Signal for Cell<u32> {
    fn signal(&self) -> u32 {
        self.replace(self.get() + 1)
    }
}

#[monitor]
#[derive(Default)]
struct Inner {
    signals: u32,
}

#[monitor]
impl Inner {
    fn signal(&mut self) -> u32 {
        self.signals += 1;
        self.signals
    }

    fn wait(&mut self) -> u32 {
        self.signal()
    }
}

#[monitor]
#[derive(Default)]
struct Outer {
    jobs: Vec<Job>,
    total: u32,
    bell: Cell<u32>,
    name: OnceLock<String>,
    inner: Inner,
    done: Condition,
}

#[monitor]
impl Outer {
    fn reap(&mut self) -> Result<u32, String> {
        self.jobs.push(Job::default());
        for job in &mut self.jobs {
            self.total += job.wait()?;
        }
        self.done.signal();
        Ok(self.total)
    }

    fn by_value_and_in_closures(&mut self) -> u32 {
        self.jobs.push(Job(5));
        self.jobs.iter_mut().for_each(|job| drop(job.wait()));
        self.jobs.pop().unwrap().wait_timeout(self.total + 1)
    }

    fn borrowed_result(&self) -> usize {
        self.name.get_or_init(|| "four".into());
        let name = self.name.wait();
        Barrier::new(1).wait();
        name.len()
    }

    fn generic(&self, other: &impl Signal) -> u32 {
        other.signal() + self.bell.signal()
    }

    fn ring(&self) -> u32 {
        self.bell.signal()
    }

    fn rings_from_a_closure(&self) -> u32 {
        (0..3).map(|_| self.ring()).sum()
    }

    fn nested(&mut self) -> u32 {
        let total = &mut self.total;
        *total += self.inner.wait() + self.inner.signal();
        *total
    }

    #[delegate]
    fn delegated(&mut self) -> u32 {
        self.ring() + self.inner.signal()
    }
}

#[test]
fn while_iterating_over_the_state() {
    let outer = Outer::default();
    assert_eq!([outer.reap(), outer.reap(), outer.reap()], [Ok(1), Ok(4), Err("spent".into())]);
}

#[test]
fn with_any_receiver_and_result() {
    let outer = Outer::default();
    assert_eq!(outer.by_value_and_in_closures(), 7);
    assert_eq!(outer.borrowed_result(), 4);
    assert_eq!(outer.generic(&Cell::new(5)), 5);
}

#[test]
fn in_helpers_that_could_not_suspend() {
    assert_eq!(Outer::default().rings_from_a_closure(), 3);
    assert_eq!(Outer::default().delegated(), 1);
}

#[test]
fn on_a_monitor_inside_another() {
    assert_eq!(Outer::default().nested(), 3);
}

#[test]
fn in_a_region() {
    let job = Shared::new(vec![Job(0), Job(1)]);
    let total = region!(job do {
        let mut total = job[0].wait().unwrap();
        for job in job.iter_mut() {
            total += job.wait().unwrap();
        }
        total
    });
    assert_eq!(total, 5);
}
