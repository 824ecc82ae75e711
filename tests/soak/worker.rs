//! One thread's random choices.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::Relaxed;
use std::task::Poll;
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use futures::executor::block_on;
use monitor_rt::{Monitor, region};

use crate::pool::{Planned, Pool, Token};
use crate::support::future::Manual;
use crate::{Tally, World};

pub(crate) struct Worker<'a> {
    world: &'a World,
    tally: &'a Tally,
    random: Rng,
    planned: Planned,
    poisons: bool,
}

impl<'a> Worker<'a> {
    pub(crate) fn new(world: &'a World, tally: &'a Tally, seed: u64, poisons: bool) -> Self {
        Self { world, tally, random: Rng::with_seed(seed), planned: Planned(seed), poisons }
    }

    pub(crate) fn borrow_a_token(&mut self) {
        let limit = Duration::from_micros(self.random.u64(..300));
        if self.random.u8(..32) == 0 {
            self.cause_a_panic(limit);
        }
        match self.random.u8(..5) {
            0 | 1 => self.borrow_signalled(limit),
            2 | 3 => self.borrow_guarded(limit),
            _ => self.borrow_from_halves(limit),
        }
    }

    fn borrow_signalled(&mut self, limit: Duration) {
        let (pool, rank) = (&self.world.signalled, self.random.i64(-1..=1));
        let token = match self.random.u8(..6) {
            0 => Some(self.insist(|| pool.take_signalled(rank))),
            1 => self.insist(|| pool.take_signalled_within(limit)),
            2 => Some(self.insist(|| pool.take_resumed(rank, None))),
            3 => Some(self.insist(|| pool.take_resumed(rank, Some(limit)))),
            _ => self.take_by_guard(pool, limit),
        };
        let (mut hand, count_first) = (self.use_token(token), self.random.bool());
        if hand.is_some() && self.random.bool() {
            self.insist(|| pool.put_and_signal_delegated(&mut hand));
        } else if hand.is_some() {
            self.insist(|| pool.put_and_signal(&mut hand, count_first));
        }
    }

    fn borrow_guarded(&mut self, limit: Duration) {
        let pool = &self.world.guarded;
        let token = self.take_by_guard(pool, limit);
        if let Some(token) = self.use_token(token) {
            self.insist(|| pool.put_delegated(token));
        }
    }

    fn take_by_guard(&mut self, pool: &Pool, limit: Duration) -> Option<Token> {
        let spare = self.random.usize(..2);
        match self.random.u8(..9) {
            0 => Some(self.insist(|| pool.take())),
            1 => Some(self.insist(|| pool.take_delegated())),
            2 => Some(self.insist(|| block_on(pool.take_async()))),
            3 => Some(self.insist(|| block_on(pool.take_leaving(spare)))),
            4 => self.insist(|| self.take_hastily(pool)),
            5 => Some(self.insist(|| self.take_past_a_stalled_future(pool))),
            6 => self.insist(|| pool.take_resumed_within(None)),
            7 => self.insist(|| pool.take_resumed_within(Some(limit))),
            _ => self.insist(|| pool.take_within(limit)),
        }
    }

    /// Drops the future if it has to wait, perhaps after it has been woken.
    fn take_hastily(&self, pool: &Pool) -> Option<Token> {
        let mut future = Manual::new(pool.take_async());
        if let Poll::Ready(token) = future.poll_once() {
            return Some(token);
        }
        thread::yield_now();
        self.tally.dropped_wake_ups.fetch_add(future.is_woken().into(), Relaxed);
        None
    }

    fn take_past_a_stalled_future(&self, pool: &Pool) -> Token {
        let mut stalled = Manual::new(pool.take_async());
        if let Poll::Ready(token) = stalled.poll_once() {
            return token;
        }
        self.tally.stalls.fetch_add(1, Relaxed);
        block_on(pool.take_async())
    }

    fn borrow_from_halves(&mut self, limit: Duration) {
        let mut halves = self.world.halves.each_ref();
        self.random.shuffle(&mut halves);
        let [a, b] = halves;
        let way = self.random.u8(..4);
        let token = self.insist(|| match way {
            0 => region!(a, b when a.len() + b.len() > 0 do a.pop().or_else(|| b.pop())),
            1 => region!(a, b when !a.is_empty() within limit do { a.pop() } else { None }),
            2 => block_on(region!(async a do a.pop())),
            _ => region!(a when !a.is_empty() within limit do { a.pop() } else { None }),
        });
        if let Some(token) = self.use_token(token) {
            self.insist(|| region!(b do b.push(token)));
        }
    }

    /// Counts a use of the token, or a timeout if there is none.
    fn use_token(&mut self, token: Option<Token>) -> Option<Token> {
        let Some(Token { id, uses }) = token else {
            self.tally.timeouts.fetch_add(1, Relaxed);
            return None;
        };
        assert!(!self.world.on_loan[id].swap(true, Relaxed), "token {id} was lent twice");
        assert_eq!(self.world.uses[id].fetch_add(1, Relaxed), uses, "uses of token {id}");
        if self.random.u8(..4) == 0 {
            thread::yield_now();
        }
        self.world.on_loan[id].store(false, Relaxed);
        Some(Token { id, uses: uses + 1 })
    }

    fn cause_a_panic(&mut self, limit: Duration) {
        let World { signalled, guarded, halves: [a, b], .. } = self.world;
        let pool = if self.random.bool() { signalled } else { guarded };
        let planned = self.planned;
        match self.random.u8(..if self.poisons { 5 } else { 2 }) {
            0 if self.random.bool() => self.expect_panic(|| pool.panic_in_guard(planned)),
            0 => self.expect_panic(|| block_on(pool.panic_in_guard_async(planned))),
            1 => self
                .expect_panic(|| region!(a, b when a.len() + b.len() > 0 && planned.raise() do ())),
            2 => {
                let body =
                    if self.random.bool() { Pool::panic_delegated } else { Pool::panic_resumed };
                self.expect_panic(|| body(pool, planned));
                pool.clear_poison();
            }
            3 => {
                self.expect_panic(|| pool.panic_after_waiting(limit, planned));
                pool.clear_poison();
            }
            _ => {
                self.expect_panic(|| region!(a, b do _ = planned.raise()));
                a.clear_poison();
                b.clear_poison();
            }
        }
    }

    fn expect_panic(&self, operation: impl FnMut()) {
        let payload = self.attempt(operation).expect_err("the panic went missing");
        assert_eq!(payload.downcast_ref(), Some(&self.planned), "this is not the planned panic");
        self.tally.panics.fetch_add(1, Relaxed);
    }

    fn insist<R>(&self, operation: impl FnMut() -> R) -> R {
        self.attempt(operation).expect("only poison may fail this operation")
    }

    /// Repeats `operation` for as long as it meets poison, which the thread at fault will clear.
    fn attempt<R>(&self, mut operation: impl FnMut() -> R) -> thread::Result<R> {
        loop {
            match panic::catch_unwind(AssertUnwindSafe(&mut operation)) {
                Err(payload) if self.poisons && is_poison(&*payload) => {
                    self.tally.poisoned.fetch_add(1, Relaxed);
                    thread::yield_now();
                }
                result => {
                    self.tally.operations.fetch_add(1, Relaxed);
                    return result;
                }
            }
        }
    }
}

pub(crate) fn is_poison(payload: &dyn Any) -> bool {
    payload.downcast_ref::<String>().is_some_and(|message| message.contains("is poisoned"))
}
