//! A pool of tokens, with every way in that a monitor offers.

use std::panic;
use std::time::Duration;

use monitor_rt::{Condition, monitor};

/// Tokens can be copied, so that a runtime that ran a body twice would duplicate one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) id: usize,
    /// How often it has been taken.
    pub(crate) uses: u64,
}

/// A planned panic, and the worker that is to catch it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Planned(pub(crate) u64);

impl Planned {
    pub(crate) fn raise(self) -> bool {
        panic::resume_unwind(Box::new(self))
    }
}

#[monitor]
pub(crate) struct Pool {
    tokens: Vec<Token>,
    returned: Condition,
}

#[monitor]
impl Pool {
    pub(crate) fn new(tokens: Vec<Token>) -> Self {
        Self { tokens, returned: Condition::new() }
    }

    pub(crate) fn into_tokens(self) -> Vec<Token> {
        assert_eq!(self.returned.waiters(), 0);
        self.tokens
    }

    #[when(!self.tokens.is_empty())]
    #[also(async = take_async)]
    pub(crate) fn take(&mut self) -> Token {
        self.pop()
    }

    #[delegate]
    #[when(!self.tokens.is_empty())]
    pub(crate) fn take_delegated(&mut self) -> Token {
        self.pop()
    }

    /// The guard is keyed.
    #[when(self.tokens.len() > spare)]
    pub(crate) async fn take_leaving(&mut self, spare: usize) -> Token {
        self.pop()
    }

    pub(crate) fn take_within(&mut self, limit: Duration) -> Option<Token> {
        wait_until!(!self.tokens.is_empty(), within limit).then(|| self.pop())
    }

    pub(crate) fn take_signalled(&mut self, rank: i64) -> Token {
        if self.tokens.is_empty() {
            self.returned.wait_priority(rank);
        }
        self.pop()
    }

    pub(crate) fn take_signalled_within(&mut self, limit: Duration) -> Option<Token> {
        if self.tokens.is_empty() && !self.returned.wait_timeout(limit) {
            return None;
        }
        Some(self.pop())
    }

    /// Waits for a signal with `limit`, and then for one without.
    #[delegate]
    pub(crate) fn take_resumed(&mut self, rank: i64, limit: Option<Duration>) -> Token {
        if self.tokens.is_empty() && limit.is_some() {
            _ = self.returned.wait_timeout(limit);
        }
        if self.tokens.is_empty() {
            self.returned.wait_priority(rank);
        }
        self.pop()
    }

    #[delegate]
    pub(crate) fn take_resumed_within(&mut self, limit: Option<Duration>) -> Option<Token> {
        wait_until!(!self.tokens.is_empty(), within limit).then(|| self.pop())
    }

    #[delegate]
    pub(crate) fn put_and_signal_delegated(&mut self, hand: &mut Option<Token>) {
        let Some(token) = hand.take() else { return };
        self.tokens.push(token);
        self.returned.signal();
    }

    #[delegate]
    pub(crate) fn panic_resumed(&mut self, planned: Planned) {
        wait_until!(!self.tokens.is_empty());
        planned.raise();
    }

    #[delegate]
    pub(crate) fn put_delegated(&mut self, token: Token) {
        self.tokens.push(token);
    }

    /// Empties `hand`, because a panic after the signal does not undo the call.
    pub(crate) fn put_and_signal(&mut self, hand: &mut Option<Token>, count_first: bool) {
        let Some(token) = hand.take() else { return };
        self.tokens.push(token);
        if !count_first || self.returned.waiters() > 0 {
            self.returned.signal();
        }
    }

    #[when(!self.tokens.is_empty() && planned.raise())]
    #[also(async = panic_in_guard_async)]
    pub(crate) fn panic_in_guard(&self, planned: Planned) {
        unreachable!("the guard of {planned:?} returned");
    }

    #[delegate]
    #[when(!self.tokens.is_empty())]
    pub(crate) fn panic_delegated(&self, planned: Planned) {
        planned.raise();
    }

    pub(crate) fn panic_after_waiting(&mut self, limit: Duration, planned: Planned) {
        _ = self.returned.wait_timeout(limit);
        planned.raise();
    }

    fn pop(&mut self) -> Token {
        self.tokens.pop().expect("the wait ended with a token in the pool")
    }
}
