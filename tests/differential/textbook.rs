//! The textbook's monitor, line for line, on semaphores that owe nothing to the runtime.
//!
//! The construction signals one semaphore and then waits on another. On several processors two
//! threads could reach that wait in either order, and there would be no one history to compare
//! with. So it runs as on a single processor, where a thread keeps going until it blocks.

use std::sync::{Condvar, Mutex, MutexGuard};

use crate::program::{Action, CONDITIONS, Call, State};

/// First come, first served: the nth wait ends with the nth signal.
#[derive(Default)]
struct Semaphore {
    waits: usize,
    signals: usize,
}

#[derive(Default)]
struct Memory {
    mutex: Semaphore,
    next: Semaphore,
    next_count: usize,
    x_sem: [Semaphore; CONDITIONS],
    x_count: [usize; CONDITIONS],
    state: State,
    longest_next: usize,
}

/// Whoever has this is running.
type Processor<'a> = MutexGuard<'a, Memory>;

pub(crate) struct Textbook {
    memory: Mutex<Memory>,
    signalled: Condvar,
}

impl Textbook {
    pub(crate) fn new() -> Self {
        let memory = Memory { mutex: Semaphore { waits: 0, signals: 1 }, ..Memory::default() };
        Self { memory: Mutex::new(memory), signalled: Condvar::new() }
    }

    pub(crate) fn run(&self, mut call: Call<'_>) {
        let mut m = self.memory.lock().unwrap();
        m = self.wait(m, |m| &mut m.mutex);
        loop {
            let waiters = m.x_count;
            m = match call.advance(&mut m.state, waiters) {
                Action::Wait(x) => self.x_wait(m, x),
                Action::Signal(x) => self.x_signal(m, x),
                Action::SignalAll(x) => self.x_signal_all(m, x),
                Action::Leave => break,
            };
        }
        if m.next_count > 0 {
            self.signal(&mut m.next);
        } else {
            self.signal(&mut m.mutex);
        }
    }

    fn x_wait<'a>(&self, mut m: Processor<'a>, x: usize) -> Processor<'a> {
        m.x_count[x] += 1;
        if m.next_count > 0 {
            self.signal(&mut m.next);
        } else {
            self.signal(&mut m.mutex);
        }
        m = self.wait(m, |m| &mut m.x_sem[x]);
        m.x_count[x] -= 1;
        m
    }

    fn x_signal<'a>(&self, mut m: Processor<'a>, x: usize) -> Processor<'a> {
        if m.x_count[x] > 0 {
            m.next_count += 1;
            self.signal(&mut m.x_sem[x]);
            m = self.wait(m, |m| &mut m.next);
            m.next_count -= 1;
        }
        m
    }

    /// Not in the textbook: signals until all who were waiting at the call have been signalled.
    fn x_signal_all<'a>(&self, mut m: Processor<'a>, x: usize) -> Processor<'a> {
        let waits = m.x_sem[x].waits;
        while m.x_sem[x].signals < waits {
            m = self.x_signal(m, x);
        }
        m
    }

    fn wait<'a>(
        &self,
        mut m: Processor<'a>,
        semaphore: impl Fn(&mut Memory) -> &mut Semaphore,
    ) -> Processor<'a> {
        m.longest_next = m.longest_next.max(m.next_count);
        semaphore(&mut m).waits += 1;
        let turn = semaphore(&mut m).waits;
        self.signalled.wait_while(m, |m| semaphore(m).signals < turn).unwrap()
    }

    fn signal(&self, semaphore: &mut Semaphore) {
        semaphore.signals += 1;
        self.signalled.notify_all();
    }

    /// The most signallers that have waited to resume at one time.
    pub(crate) fn longest_next(&self) -> usize {
        self.memory.lock().unwrap().longest_next
    }

    pub(crate) fn into_state(self) -> State {
        self.memory.into_inner().unwrap().state
    }
}
