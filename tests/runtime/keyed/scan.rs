//! Random waiters go exactly as they would if every exit scanned them all, oldest first.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, Scope};
use std::time::Duration;

use fastrand::Rng;

use super::KEYED;
use super::subject::{Call, Make, SAMPLES, Setting, Subject, Tests};
use crate::support::future::Manual;
use crate::support::{await_state, watchdog};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Crowd {
    Tasks,
    #[cfg(target_os = "linux")]
    Threads,
    /// Threads and tasks have no order between them, so only who goes is checked.
    Both,
}

/// A subject and its waiters.
pub(super) struct Run<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    subject: &'scope dyn Subject,
    tests: &'scope Tests,
    /// All that wait, oldest first, with the futures of those that are tasks.
    waiters: Vec<(Call, Option<Manual<'scope, ()>>)>,
    arrivals: usize,
    /// Threads send their ids when they have returned. Asking the subject would be an exit.
    returned: (Sender<usize>, Receiver<usize>),
    /// The last setting, with no permits.
    setting: Setting,
}

impl<'scope> Run<'scope, '_> {
    pub(super) fn with(make: Make, test: impl FnOnce(&mut Run<'_, '_>)) {
        let tests = &Tests::default();
        let subject = &*make(tests.clone());
        thread::scope(|scope| {
            let (waiters, returned, setting) = (Vec::new(), mpsc::channel(), Setting::default());
            let mut run = Run { scope, subject, tests, waiters, arrivals: 0, returned, setting };
            test(&mut run);
            run.release_all();
        });
    }

    pub(super) fn subject(&self) -> &'scope dyn Subject {
        self.subject
    }

    fn call(&mut self, key: usize) -> Call {
        self.arrivals += 1;
        Call { id: self.arrivals, key }
    }

    pub(super) fn add_task(&mut self, key: usize) {
        let call = self.call(key);
        self.waiters.push((call, Some(Manual::waiting(self.subject.future(call)))));
    }

    /// The thread calls `start` first.
    fn add_thread(&mut self, way: usize, key: usize, start: impl FnOnce() + Send + 'scope) {
        let (call, subject, returned) = (self.call(key), self.subject, self.returned.0.clone());
        self.waiters.push((call, None));
        self.scope.spawn(move || {
            start();
            assert!(subject.block(way, call, None));
            returned.send(call.id).unwrap();
        });
    }

    /// Returns once the thread is in the queue. A probe would be a second thing that the guard
    /// reads, so this goes by the thread's sleep. After its second test of the guard, the first
    /// having been on the fast path, nothing else puts it to sleep.
    #[cfg(target_os = "linux")]
    pub(super) fn add_parked_thread(&mut self, way: usize, key: usize) {
        use crate::support::task::Task;

        let (before, (sender, receiver)) = (self.tests.count(), mpsc::channel());
        self.add_thread(way, key, move || sender.send(Task::current()).unwrap());
        let thread = receiver.recv().unwrap();
        await_state(|| self.tests.count() >= before + 2);
        await_state(|| {
            let switches = thread.switches_if_asleep();
            thread::sleep(Duration::from_micros(50));
            switches.is_some() && switches == thread.switches_if_asleep()
        });
    }

    /// A few threads join the queue together, and give up in any order.
    fn give_up_threads(&mut self, random: &mut Rng) {
        thread::scope(|s| {
            for _ in 0..3 {
                let (call, subject) = (self.call(random.usize(..SAMPLES)), self.subject);
                let (way, limit) = (random.usize(..2), Duration::from_micros(random.u64(..800)));
                s.spawn(move || assert!(!subject.block(way, call, Some(limit))));
            }
        });
    }

    fn give_up_task(&mut self, random: &mut Rng) {
        let index = random.usize(..=self.waiters.len()).saturating_sub(1);
        if self.waiters.get(index).is_some_and(|(_, future)| future.is_some()) {
            self.waiters.remove(index);
        }
    }

    /// The plain scan.
    fn scan(&self, mut setting: Setting) -> Vec<usize> {
        let mut gone = Vec::new();
        for (call, _) in &self.waiters {
            if self.subject.holds(setting, call.key) {
                setting.permits -= 1;
                gone.push(call.id);
            }
        }
        gone
    }

    /// Applies `setting`, and returns those who should go and those who went, each in order.
    pub(super) fn release(&mut self, setting: Setting) -> (Vec<usize>, Vec<usize>) {
        let (expected, mut gone) = (self.scan(setting), Vec::new());
        self.subject.set(setting);
        await_state(|| {
            gone.extend(self.returned.1.try_iter());
            let is_woken =
                |(_, future): &&mut (_, Option<_>)| future.as_ref().is_some_and(Manual::is_woken);
            if let Some((call, future)) = self.waiters.iter_mut().find(is_woken) {
                let done = future.take_if(|future| future.poll().is_ready());
                gone.extend(done.map(|_| call.id));
            }
            gone.len() >= expected.len()
        });
        self.waiters.retain(|(call, _)| !gone.contains(&call.id));
        self.setting = Setting { permits: 0, ..setting };
        (expected, self.subject.set(self.setting))
    }

    /// Evaluations of the guard in one exit that leaves `setting`, for which no guard holds.
    pub(super) fn cost_of_exit(&self, setting: Setting) -> usize {
        let before = self.tests.count();
        self.subject.set(setting);
        let cost = self.tests.count() - before;
        assert_eq!(self.subject.set(self.setting), []);
        cost
    }

    pub(super) fn release_all(&mut self) {
        for level in 0..SAMPLES {
            self.release(Setting { level, closed: true, permits: usize::MAX });
        }
        assert!(self.waiters.is_empty());
    }

    /// A key for which some level makes the guard true, so that its waiter can be released.
    fn random_key(&self, random: &mut Rng) -> usize {
        let can_go = |&key: &usize| {
            (0..SAMPLES)
                .any(|level| self.subject.holds(Setting { level, closed: true, permits: 1 }, key))
        };
        std::iter::repeat_with(|| random.usize(..SAMPLES)).find(can_go).unwrap()
    }

    fn step(&mut self, crowd: Crowd, random: &mut Rng) -> (Vec<usize>, Vec<usize>) {
        for _ in 0..random.usize(..if self.waiters.len() < 12 { 8 } else { 3 }) {
            let (way, key) = (random.usize(..self.subject.ways()), self.random_key(random));
            match crowd {
                #[cfg(target_os = "linux")]
                Crowd::Threads => self.add_parked_thread(way, key),
                Crowd::Both if random.bool() => self.add_thread(way, key, || ()),
                _ => self.add_task(key),
            }
        }
        if crowd != Crowd::Tasks && random.u8(..3) == 0 {
            self.give_up_threads(random);
        }
        if random.bool() {
            self.give_up_task(random);
        }
        let permits = if crowd == Crowd::Both { usize::MAX } else { random.usize(..4) };
        let (level, closed) = (random.usize(..SAMPLES), random.u8(..8) == 0);
        let (expected, mut gone) = self.release(Setting { level, closed, permits });
        if crowd == Crowd::Both {
            gone.sort_unstable();
        }
        (expected, gone)
    }
}

pub(super) fn compare_with_scan(subjects: &'static [[Make; 2]], crowd: Crowd) {
    watchdog(move || {
        let steps = if crowd == Crowd::Tasks { 400 } else { 20 };
        for (seed, &make) in (0..).zip(subjects.as_flattened()) {
            let mut mismatch = None;
            Run::with(make, |run| {
                let (mut random, name) = (Rng::with_seed(seed), run.subject.name());
                println!("{name}");
                let outcomes = (0..steps).map(|step| (name, step, run.step(crowd, &mut random)));
                mismatch = { outcomes }.find(|(_, _, (expected, gone))| expected != gone);
            });
            assert_eq!(mismatch, None, "the subject, the step, and who should go and who went");
        }
    });
}

#[test]
fn tasks_go_as_in_a_scan() {
    compare_with_scan(&KEYED, Crowd::Tasks);
}

#[test]
#[cfg(target_os = "linux")]
fn threads_go_as_in_a_scan() {
    compare_with_scan(&KEYED, Crowd::Threads);
}

#[test]
fn threads_and_tasks_together_go_as_in_a_scan() {
    compare_with_scan(&KEYED, Crowd::Both);
}
