//! Each warning appears once, on the method that the user wrote.
#![deny(deprecated, missing_docs, unused)]

use monitor_rt::monitor;

#[monitor]
#[derive(Default)]
struct Counter {
    n: u32,
    never_read: u32,
}

#[monitor]
impl Counter {
    #[must_use]
    fn get(&self) -> u32 {
        self.only_called_inside()
    }

    fn only_called_inside(&self) -> u32 {
        self.n
    }

    #[deprecated = "use `get`"]
    fn old(&self, unused: u32) {}

    fn never_called(&mut self) {
        wait_until!(self.n > 0);
    }
}

#[monitor]
pub struct Undocumented {}

#[monitor]
impl Undocumented {
    pub fn undocumented(&self) {}
}

#[monitor]
struct NeverBuilt {}

fn main() {
    let counter = Counter::default();
    counter.get();
    counter.old(0);
}
