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

    #[when(self.n >= least)]
    #[also(try = try_get, within = get_within, async = get_async)]
    fn get(&self, least: u8) -> u8 {
        self.n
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
        outside!(());
        self.signal();
    }

    #[delegate]
    fn signal(&mut self) {
        self.changed.signal();
        self.add(0xff);
        self.n -= 1;
    }
}

fn main() {
    let counter = <Counter as ::std::default::Default>::default();
    counter.add_and_signal();
    ::std::assert!(counter.try_get(1).is_ok());
    ::std::assert!(counter.get_within(2, ::std::time::Duration::ZERO).is_err());
    ::std::mem::drop(counter.get_async(0));
    let (a, b) = (::monitor_rt::Shared::new(counter.into_inner()), ::monitor_rt::Shared::new(2));
    ::std::assert_eq!(::monitor_rt::region!(a, b when *a < *b do { *a + *b } else { 0 }), 3);
}
