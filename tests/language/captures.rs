//! A `move` closure in a method that takes `self` captures what it would on a plain struct.

use crate::{Log, Noisy, same_as_plain};

fn spawn<F: FnOnce() + Send>(job: F) -> F {
    job
}

same_as_plain!(it_copies_or_moves_the_fields_that_it_names {
    #[monitor]
    #[derive(Debug, Default)]
    struct Subject {
        n: u32,
        nested: (u32, String),
        name: String,
    }

    #[monitor]
    impl Subject {
        fn preview(mut self) -> (Self, u32) {
            let mut next = move || {
                self.n += 1;
                self.n
            };
            self.n += 10;
            let seen = next() + next();
            (self, seen)
        }

        fn preview_nested(mut self) -> (Self, u32) {
            let mut next = move || {
                self.nested.0 += 1;
                self.nested.0
            };
            let seen = next();
            (self, seen)
        }

        fn renamed(mut self) -> (Self, impl Fn() -> usize) {
            let old = move || self.name.len();
            self.name = "new".into();
            (self, old)
        }

        fn double(&self) -> u32 {
            self.n * 2
        }

        fn into_doubler(self) -> impl Fn() -> u32 {
            move || self.double() + self.n
        }
    }

    fn observe() -> String {
        let (subject, first) = Subject::default().preview();
        let (subject, second) = subject.preview_nested();
        let (subject, old) = subject.renamed();
        let shown = format!("{subject:?}");
        format!("{shown} {:?}", (first, second, old(), subject.into_doubler()()))
    }
});

same_as_plain!(with_a_destructor_it_copies_fields_or_takes_the_whole {
    #[monitor]
    struct Subject<'a> {
        n: usize,
        items: Vec<usize>,
        log: &'a Log,
        noisy: Noisy<'a>,
    }

    #[monitor]
    impl Drop for Subject<'_> {
        fn drop(&mut self) {
            self.log.note(["none", "one", "two"][self.n + self.items.len()]);
        }
    }

    #[monitor]
    impl<'a> Subject<'a> {
        fn new(log: &'a Log) -> Self {
            Self { n: 0, items: Vec::new(), log, noisy: log.on_drop("field") }
        }

        fn step(&mut self) {
            self.n += 1;
        }

        fn into_copy(mut self) -> impl FnMut() -> usize {
            move || {
                self.n += 1;
                self.n
            }
        }

        fn into_reader(self) -> impl Fn() -> usize + 'a {
            move || self.noisy.len()
        }

        fn run_on_a_thread(mut self) {
            let log = self.log;
            let job = spawn(move || {
                self.step();
                self.items.push(self.n);
            });
            log.note("spawned");
            job();
        }
    }

    fn observe() -> Vec<&'static str> {
        let log = Log::default();
        let mut copy = Subject::new(&log).into_copy();
        log.note("copied");
        assert_eq!(copy(), 1);
        let reader = Subject::new(&log).into_reader();
        log.note("moved");
        assert_eq!(reader(), 5);
        drop(reader);
        Subject::new(&log).run_on_a_thread();
        log.take()
    }
});
