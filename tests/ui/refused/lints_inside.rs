//! Lints see calls through `self.` as they do on a plain struct.
#![deny(deprecated, unfulfilled_lint_expectations, unused)]

use monitor_rt::{Condition, monitor};
use std::time::Duration;

#[monitor]
#[derive(Default)]
struct Stock {
    n: u32,
    changed: Condition,
}

#[monitor]
impl Stock {
    #[must_use]
    fn try_take(&mut self) -> bool {
        self.n > 0
    }

    #[must_use = "it may be none"]
    #[when(self.n > 0)]
    fn take(&mut self) -> u32 {
        self.n
    }

    #[deprecated = "use `take`"]
    fn grab(&self) {}

    fn never_lent(&self) -> &u32 {
        &self.n
    }

    #[expect(dead_code, unused_variables)]
    fn in_the_same_block(&mut self) {
        self.try_take();
        self.take();
        self.grab();
    }
}

#[monitor]
impl Stock {
    fn in_another_block(&mut self) {
        self.try_take();
        self.take();
        self.grab();
    }

    fn timed(&mut self) {
        wait_until!(self.n > 0, within Duration::ZERO);
        self.changed.wait_timeout(Duration::ZERO);
    }
}

fn main() {
    let stock = Stock::default();
    stock.in_the_same_block();
    stock.in_another_block();
    stock.timed();
}
