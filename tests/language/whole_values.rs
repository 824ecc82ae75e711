//! Building a monitor, and replacing one from inside.

use std::mem;

use monitor_rt::monitor;

use crate::{Log, same_as_plain};

same_as_plain!(replacing_self_drops_the_old_value {
    #[monitor]
    #[derive(Default)]
    struct Subject<'a> {
        name: &'static str,
        log: Option<&'a Log>,
    }

    #[monitor]
    impl Drop for Subject<'_> {
        fn drop(&mut self) {
            self.log.inspect(|log| log.note(self.name));
        }
    }

    #[monitor]
    impl<'a> Subject<'a> {
        fn new(log: &'a Log) -> Self {
            Self { name: "first", log: Some(log) }
        }

        fn named(&self, name: &'static str) -> Self {
            Self { name, ..*self }
        }

        fn cycle(&mut self, log: &Log) -> [Self; 2] {
            *self = self.named("second");
            log.note("assigned");
            let third = Self { name: "third", ..*self };
            [mem::replace(self, third), mem::take(self)]
        }
    }

    fn observe() -> Vec<&'static str> {
        let log = Log::default();
        drop(Subject::new(&log).cycle(&log));
        log.take()
    }
});

#[test]
fn nested_items_may_build_the_monitor() {
    #[monitor]
    struct Counter {
        n: u32,
    }

    #[monitor]
    impl Counter {
        fn get(&self) -> u32 {
            self.n
        }

        fn sum() -> u32 {
            static ONE: Counter = Counter { n: 1 };
            static TWO: std::sync::LazyLock<Counter> =
                std::sync::LazyLock::new(|| Counter { n: 2 });
            thread_local! {
                static THREE: Counter = const { Counter { n: 3 } };
                static FOUR: Counter = Counter { n: "four".parse().unwrap_or(4) }
            }
            fn five() -> Counter {
                Counter { n: 5 }
            }
            struct Maker {
                n: u32,
            }
            impl Maker {
                fn make() -> Counter {
                    Counter { n: Self { n: 6 }.n }
                }
            }
            let locals = THREE.with(Self::get) + FOUR.with(Self::get);
            ONE.get() + TWO.get() + locals + five().get() + Maker::make().get()
        }
    }

    assert_eq!(Counter::sum(), 21);
}

#[test]
fn self_may_be_stored_where_the_fields_will_do() {
    struct Holder<T>(T);
    struct Views<'a, T, U> {
        any: T,
        shared: &'a U,
        shown: &'a dyn std::fmt::Debug,
    }

    #[monitor]
    #[derive(Debug, Default)]
    struct Subject {
        n: u32,
    }

    #[monitor]
    impl Subject {
        fn show(&self) -> String {
            let views = Views { any: self, shared: self, shown: self };
            format!("{} {:?}", views.any.n + views.shared.n, views.shown)
        }

        fn bump(&mut self) {
            #[expect(clippy::init_numbered_fields, reason = "the point of the test")]
            let holder = Holder { 0: self };
            holder.0.n += 1;
        }
    }

    let subject = Subject::default();
    subject.bump();
    assert_eq!(subject.show(), "2 Subject { n: 1 }");
}
