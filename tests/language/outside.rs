//! `outside!`, and monitors without poison.

use std::num::ParseIntError;
use std::panic::Location;

use monitor_rt::{Condition, Monitor, Shared, monitor, region};

use crate::support::{panic_message, watchdog};

#[monitor]
#[derive(Default)]
struct Crew<T> {
    jobs: Vec<T>,
    done: u32,
    changed: Condition,
}

#[monitor]
impl<T> Crew<T> {
    fn submit(&mut self, job: T) {
        self.jobs.push(job);
    }

    fn work(&mut self, run: impl Fn(T)) -> u32 {
        while let Some(job) = self.jobs.pop() {
            outside!(run(job));
            self.done += 1;
        }
        self.done
    }

    fn look(&self, look: impl Fn() -> u32) -> u32 {
        outside!(look()) + self.done
    }

    fn jumps(&mut self, words: &[&str]) -> Result<u32, ParseIntError> {
        let mut words = words.iter();
        let found = 'search: loop {
            self.done += 1;
            let n = outside!({
                let Some(word) = words.next() else { break 0 };
                for letter in word.chars() {
                    match letter {
                        '-' => continue 'search,
                        '!' => return Ok(1000),
                        _ => break,
                    }
                }
                match word.parse()? {
                    0 => continue,
                    n @ 10.. => break 'search n,
                    n => n,
                }
            });
            self.changed.signal();
            self.done += n;
        };
        Ok(found + self.done)
    }

    fn line(&self) -> (u32, u32) {
        outside! {
            (Location::caller().line(), line!())
        }
    }

    fn first(&mut self, fill: impl Fn()) -> &T {
        if self.jobs.is_empty() {
            outside!(fill());
        }
        &self.jobs[0]
    }

    fn copy_first(&mut self, fill: impl Fn()) -> T
    where
        T: Copy,
    {
        *self.first(fill)
    }
}

#[test]
fn the_expression_may_enter_the_monitor() {
    watchdog(|| {
        let crew = Crew::default();
        crew.submit(2);
        assert_eq!(crew.work(|n| (0..n).for_each(|n| crew.submit(n))), 4);
        assert_eq!(crew.look(|| crew.work(drop)), 8);
        assert_eq!(crew.copy_first(|| crew.submit(7)), 7);
    });
}

#[test]
fn control_flow_leaves_the_expression() {
    let jumps = |words| Crew::<()>::default().jumps(words);
    assert_eq!(jumps(&[]), Ok(1));
    assert_eq!(jumps(&["-", "0", "5", "20"]), Ok(29));
    assert_eq!(jumps(&["!"]), Ok(1000));
    assert!(jumps(&["x"]).is_err());
}

#[test]
fn the_expression_keeps_its_location() {
    let (reported, actual) = Crew::<()>::default().line();
    assert_eq!(reported, actual);
}

#[test]
fn in_regions() {
    watchdog(|| {
        let (a, b) = (Shared::new(0), Shared::new(0));
        let bump = || region!(a, b do { *a += 1; *b += 10; *a });
        assert_eq!(region!(a do { outside!(bump()); *a }), 1);
        let sum = region!(a, b when *a > 0 do {
            while *a < 9 {
                outside!(if bump() > 1 { break });
            }
            *a + *b
        });
        assert_eq!(sum, 22);
    });
}

/// Its macro is in scope by way of `#[macro_use]`, and is not declared in this file's open blocks.
mod with_a_macro_from_elsewhere {
    #[macro_use]
    mod macros {
        macro_rules! outside {
            ($n:expr; $range:expr) => {
                !$range.contains(&$n)
            };
            ($n:expr) => {
                $n > 9
            };
        }
    }

    #[monitor_rt::monitor]
    #[derive(Default)]
    struct Gauge {
        n: u32,
    }

    #[monitor_rt::monitor]
    impl Gauge {
        fn test(&self, m: u32) -> [bool; 4] {
            [outside!(m), outside!(self.n), outside!(self.n; 1..3), (0..1).any(|n| outside!(n))]
        }
    }

    #[test]
    fn the_users_macro_keeps_its_meaning() {
        assert_eq!(Gauge::default().test(10), [true, false, true, false]);
        let n = monitor_rt::Shared::new(10);
        assert!(monitor_rt::region!(n do outside!(*n)));
    }
}

mod with_a_macro_of_its_own {
    macro_rules! outside {
        ($name:ident) => {
            let $name = 1;
        };
    }

    #[monitor_rt::monitor]
    #[derive(Default)]
    struct Gauge {
        n: u32,
    }

    #[monitor_rt::monitor]
    impl Gauge {
        fn next(&self) -> u32 {
            outside!(step);
            self.n + step
        }

        fn both(&self) -> u32 {
            let n = &self.n;
            self.next() + n
        }
    }

    #[test]
    fn it_is_no_suspension() {
        assert_eq!(Gauge::default().both(), 1);
    }
}

#[test]
fn every_way_of_building_a_monitor_leaves_poison_off() {
    #[monitor(poison = false, crate = monitor_rt)]
    #[derive(Default)]
    struct Sturdy<T> {
        items: Vec<T>,
        n: u32,
    }

    #[monitor]
    impl<T> Sturdy<T> {
        const fn new() -> Self {
            Sturdy { items: Vec::new(), n: 0 }
        }

        fn from_base() -> Self {
            Self { n: 1, ..Self::new() }
        }

        fn reversed(mut self) -> Self {
            self.items = self.items.into_iter().rev().collect();
            self
        }

        fn fail(&self) {
            panic!("{}", self.n);
        }
    }

    for sturdy in
        [Sturdy::<u8>::new(), Sturdy::default(), Sturdy::from_base(), Sturdy::new().reversed()]
    {
        panic_message(|| sturdy.fail());
        assert!(!Monitor::is_poisoned(&sturdy));
    }
}

#[test]
#[deny(warnings)]
#[should_panic = "jam"]
fn an_expression_that_never_ends_is_no_cause_for_a_warning() {
    let (n, jam) = (monitor_rt::Shared::new(0), || -> ! { panic!("jam") });
    monitor_rt::region!(n do outside!(jam()));
}
