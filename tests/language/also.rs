//! The methods that `#[also]` adds.

use std::fmt::Display;
use std::time::{Duration, Instant};

use futures::FutureExt;
use monitor_rt::{Condition, NotReady, monitor};

use crate::support::watchdog;

const NOW: Duration = Duration::ZERO;

struct Named(String, u8);

#[monitor]
#[derive(Default)]
struct Tray<T> {
    items: Vec<T>,
    changed: Condition,
}

#[monitor]
impl<T: Send> Tray<T> {
    #[when(self.items.len() < 2)]
    #[also(try = try_put, within = put_within, async = put_async)]
    fn put(&mut self, item: T) {
        self.items.push(item);
    }

    #[when(!self.is_empty())]
    #[also(try = try_take)]
    #[also(within = r#loop)]
    fn take(&mut self) -> T {
        self.changed.signal();
        self.items.remove(0)
    }

    #[also(try = try_len, within = len_within, async = len_async)]
    fn len(&self) -> usize {
        self.items.len()
    }

    #[when(self.len() >= limit && !text.is_empty())]
    #[also(try = try_describe, within = describe_within)]
    fn describe(
        &self,
        limit: usize,
        prefix: &str,
        Named(text, n): Named,
        suffix: Option<&str>,
        #[cfg(not(test))] absent: Missing,
        #[cfg(test)] mark: impl Display + Copy,
    ) -> String {
        format!("{prefix}{text}{n}{}{mark}", suffix.unwrap_or_default())
    }

    #[when(!self.is_empty())]
    #[also(try = try_indices, within = indices_within)]
    fn indices(&self, step: usize) -> impl Iterator<Item = usize> + use<T> {
        (0..self.items.len()).step_by(step)
    }

    #[delegate]
    #[when(self.items.len() >= n)]
    #[also(try = try_drop, within = drop_within)]
    fn drop_some(&mut self, n: usize) -> usize {
        self.items.drain(..n);
        self.changed.signal_all();
        self.items.len()
    }

    #[when(self.is_empty())]
    #[also(try = try_fail)]
    fn fail(&self) -> ! {
        panic!("it is empty")
    }

    #[cfg(not(test))]
    #[also(try = try_gone)]
    fn gone(&self) -> Missing {}

    fn put_back_twice(&mut self, first: T, second: T) -> [bool; 2] {
        [self.try_put(first).is_ok(), self.put_within(second, NOW).is_ok()]
    }
}

#[monitor]
impl<T: Send> Tray<T> {
    fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    fn take_both(&mut self) -> (Option<T>, Option<T>, usize) {
        (self.try_take().ok(), self.r#loop(NOW).ok(), self.items.len())
    }
}

#[test]
fn each_way_runs_the_body_or_gives_the_argument_back() {
    watchdog(|| {
        let tray = Tray::default();
        assert_eq!(
            (tray.try_take(), tray.r#loop(Instant::now())),
            (Err(NotReady(())), Err(NotReady(())))
        );
        assert_eq!((tray.try_put('a'), tray.put_async('b').now_or_never()), (Ok(()), Some(())));
        assert_eq!(
            (tray.try_put('c'), tray.put_within('d', NOW)),
            (Err(NotReady('c')), Err(NotReady('d')))
        );
        assert_eq!(tray.put_async('e').now_or_never(), None);
        assert_eq!((tray.try_take(), tray.r#loop(None::<Duration>)), (Ok('a'), Ok('b')));
    });
}

#[test]
fn a_method_needs_no_guard() {
    let tray = Tray::<u8>::default();
    assert_eq!(
        (tray.try_len(), tray.len_within(NOW), tray.len_async().now_or_never()),
        (Ok(0), Ok(0), Some(0))
    );
}

#[test]
fn all_arguments_but_references_come_back() {
    let tray = Tray::default();
    let named = || Named("b".into(), 1);
    let Err(NotReady((limit, named_again, suffix, mark))) =
        tray.try_describe(1, "a", named(), Some("c"), '!')
    else {
        panic!("the tray is empty")
    };
    tray.put(());
    assert_eq!(tray.describe_within(limit, "a", named_again, suffix, mark, NOW).unwrap(), "ab1c!");
}

#[test]
fn results_may_be_opaque_or_never() {
    let tray = Tray::default();
    assert_eq!(crate::support::panic_message(|| Tray::<u8>::default().try_fail()), "it is empty");
    tray.put(1);
    assert!(tray.try_fail().is_err());
    assert!(tray.try_indices(1).unwrap().eq(tray.indices_within(1, NOW).unwrap()));
}

#[test]
fn a_delegated_method_has_them_too() {
    watchdog(|| {
        let tray = Tray::default();
        tray.put(1);
        assert_eq!((tray.try_drop(2), tray.drop_within(1, NOW)), (Err(NotReady(2)), Ok(0)));
    });
}

#[test]
fn they_are_helpers_too() {
    watchdog(|| {
        let tray = Tray::default();
        tray.put(1);
        assert_eq!(tray.put_back_twice(2, 3), [true, false]);
        assert_eq!(tray.take(), 1);
        assert_eq!(tray.take_both(), (Some(2), None, 0));
    });
}

#[test]
fn a_macro_may_name_them() {
    macro_rules! counter {
        ($try:ident, $within:ident, $argument:ident) => {
            #[monitor]
            #[derive(Default)]
            struct Counter {
                n: u32,
            }

            #[monitor]
            impl Counter {
                #[when(self.n >= $argument)]
                #[also(try = $try, within = $within)]
                fn reach(&self, $argument: u32) -> u32 {
                    self.n
                }
            }
        };
    }
    counter!(try_reach, reach_within, is_ready);
    let counter = Counter::default();
    assert_eq!((counter.try_reach(0), counter.reach_within(1, NOW)), (Ok(0), Err(NotReady(1))));
}
