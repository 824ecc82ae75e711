//! Two monitors that know nothing of shuttle. One has a bug that few schedules show.

use monitor_rt::{Condition, monitor};

pub trait Pool: Default + Send + Sync + 'static {
    /// Waits for a token.
    fn take(&self);
    /// Adds tokens.
    fn give(&self, count: usize);
}

/// Signals once however many tokens it is given, so a second waiter sleeps beside a free token.
#[monitor]
#[derive(Default)]
pub struct Forgetful {
    tokens: usize,
    available: Condition,
}

#[monitor]
impl Pool for Forgetful {
    fn take(&mut self) {
        if self.tokens == 0 {
            self.available.wait();
        }
        self.tokens -= 1;
    }

    fn give(&mut self, count: usize) {
        self.tokens += count;
        self.available.signal();
    }
}

/// Signals for each token.
#[monitor]
#[derive(Default)]
pub struct Mended {
    tokens: usize,
    available: Condition,
}

#[monitor]
impl Pool for Mended {
    fn take(&mut self) {
        if self.tokens == 0 {
            self.available.wait();
        }
        self.tokens -= 1;
    }

    fn give(&mut self, count: usize) {
        for _ in 0..count {
            self.tokens += 1;
            self.available.signal();
        }
    }
}
