//! Expansions need nothing to be in scope.
#![no_implicit_prelude]
#![deny(warnings)]

#[::monitor_rt::monitor]
#[derive(Debug, Default)]
#[invariant(self.n < 9)]
struct Counter {
    n: u8,
    changed: ::monitor_rt::Condition,
}

#[::monitor_rt::monitor]
impl Counter {
    #[delegate]
    #[when(self.n < most)]
    fn add(&mut self, most: u8) {
        self.n += 1;
    }

    fn into_inner(self) -> u8 {
        self.n
    }
}

#[::monitor_rt::monitor]
impl Counter {
    fn add_and_signal(&mut self) {
        self.add(5);
        self.changed.signal();
        wait_until!(self.n > 0);
    }
}

fn main() {
    let counter = <Counter as ::std::default::Default>::default();
    counter.add_and_signal();
    let (a, b) = (::monitor_rt::Shared::new(counter.into_inner()), ::monitor_rt::Shared::new(2));
    ::std::assert_eq!(::monitor_rt::region!(a, b when *a < *b do { *a + *b } else { 0 }), 3);
}
