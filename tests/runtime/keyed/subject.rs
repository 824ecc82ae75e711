//! One guard, written in every place where a guard can stand, behind an interface without types.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crate::support::future::BoxFuture;

/// Keys and levels are given by their index among so many samples of their type.
pub(super) const SAMPLES: usize = 9;

pub(super) trait Sample: Copy {
    fn sample(index: usize) -> Self;
}

/// In order, with the extremes, and with neighbours on either side of zero and of a carry.
macro_rules! integer_samples {
    ($($Integer:ty)*) => {$(
        impl Sample for $Integer {
            fn sample(index: usize) -> Self {
                let (middle, carry) = (Self::midpoint(Self::MIN, Self::MAX), 1 << (Self::BITS / 2));
                let near = [middle - 1, middle, middle + 1, middle + carry, middle + carry + 1];
                let (least, most) = ([Self::MIN, Self::MIN + 1], [Self::MAX - 1, Self::MAX]);
                [&least[..], &near, &most].concat()[index]
            }
        }
    )*};
}
integer_samples!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl Sample for Instant {
    fn sample(index: usize) -> Self {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        *START + Duration::from_nanos((1 << (6 * index)) - 1)
    }
}

/// What a test puts in the state. Each waiter that goes takes a permit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Setting {
    pub(super) level: usize,
    pub(super) closed: bool,
    pub(super) permits: usize,
}

/// Counts the evaluations of a guard. It is part of the state, so a keyed guard may use it.
#[derive(Clone, Default)]
pub(super) struct Tests(Arc<AtomicUsize>);

impl Tests {
    pub(super) fn add_one(&self) -> bool {
        self.0.fetch_add(1, SeqCst);
        true
    }

    pub(super) fn count(&self) -> usize {
        self.0.load(SeqCst)
    }
}

/// A waiter's name in the log, and its key.
#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub(super) id: usize,
    pub(super) key: usize,
}

pub(super) type Make = fn(Tests) -> Box<dyn Subject>;

pub(super) trait Subject: Sync {
    fn name(&self) -> &'static str;

    /// Returns the log of the waiters that have gone since the last call.
    fn set(&self, setting: Setting) -> Vec<usize>;

    /// The guard as plain Rust.
    fn holds(&self, setting: Setting, key: usize) -> bool;

    /// How many ways there are for a thread to wait. Each of the first two can have a limit.
    fn ways(&self) -> usize;

    /// Returns whether the guard held in time.
    fn block(&self, way: usize, call: Call, limit: Option<Duration>) -> bool;

    fn future(&self, call: Call) -> BoxFuture<'_, ()>;
}

/// The state, as a monitor or as a plain struct.
macro_rules! state {
    ($(#[$attribute:meta])? $Name:ident, $Level:ty) => {
        $(#[$attribute])?
        struct $Name {
            level: $Level,
            closed: bool,
            permits: usize,
            log: Vec<usize>,
            tests: Tests,
        }

        $(#[$attribute])?
        #[allow(dead_code, reason = "each guard uses some of these")]
        impl $Name {
            fn new(setting: Setting, tests: Tests) -> Self {
                let Setting { level, closed, permits } = setting;
                Self { level: Sample::sample(level), closed, permits, log: Vec::new(), tests }
            }

            fn apply(&mut self, setting: Setting) -> Vec<usize> {
                self.level = Sample::sample(setting.level);
                (self.closed, self.permits) = (setting.closed, setting.permits);
                std::mem::take(&mut self.log)
            }

            fn go(&mut self, id: usize) -> bool {
                self.permits -= 1;
                self.log.push(id);
                true
            }

            fn counted(&self) -> bool {
                self.tests.add_one()
            }

            fn open(&self) -> bool {
                self.counted() && self.permits > 0
            }

            fn fragile_level(&self) -> $Level {
                assert!(self.permits > 0 && !self.closed, "the side was evaluated out of turn");
                self.level
            }
        }
    };
}
pub(super) use state;

/// Makes a module with `BOTH`: a monitor with the first guard, and a variable with the second.
macro_rules! subject {
    (
        $name:ident, $Level:ty, $Key:ty, |$self:ident, $s:ident, $key:ident|
        [$($in_method:tt)*] [$($in_region:tt)*]
    ) => {
        mod $name {
            use std::time::Duration;

            use monitor_rt::{Shared, monitor, region};

            #[allow(unused_imports, clippy::wildcard_imports, reason = "for the guard's types")]
            use super::*;
            use $crate::keyed::subject::{Call, Make, Sample, Setting, Subject, Tests, state};
            use $crate::support::future::BoxFuture;

            pub(in $crate::keyed) const BOTH: [Make; 2] = [
                |tests| Box::new(Methods::new(Setting::default(), tests)),
                |tests| Box::new(Regions(Shared::new(State::new(Setting::default(), tests)))),
            ];

            state!(State, $Level);
            state!(#[monitor] Methods, $Level);

            fn holds(setting: Setting, key: usize) -> bool {
                let ($s, $key) = (State::new(setting, Tests::default()), <$Key>::sample(key));
                $($in_region)*
            }

            #[monitor]
            impl Methods {
                #[when($($in_method)*)]
                #[also(within = on_entry_within, async = on_entry_async)]
                fn on_entry(&mut $self, id: usize, $key: $Key) -> bool {
                    $self.go(id)
                }

                fn in_mid_body(&mut $self, id: usize, $key: $Key, limit: Option<Duration>) -> bool {
                    wait_until!($($in_method)*, within limit) && $self.go(id)
                }

                #[delegate]
                #[when($($in_method)*)]
                fn delegated(&mut $self, id: usize, $key: $Key) -> bool {
                    $self.log.push(id);
                    $self.permits -= 1;
                    true
                }

                #[delegate]
                fn delegated_in_mid_body(&mut $self, id: usize, $key: $Key) -> bool {
                    wait_until!($($in_method)*);
                    $self.log.push(id);
                    $self.permits -= 1;
                    true
                }
            }

            impl Subject for Methods {
                fn name(&self) -> &'static str {
                    concat!("methods of ", stringify!($name))
                }

                fn set(&self, setting: Setting) -> Vec<usize> {
                    self.apply(setting)
                }

                fn holds(&self, setting: Setting, key: usize) -> bool {
                    holds(setting, key)
                }

                fn ways(&self) -> usize {
                    5
                }

                fn block(&self, way: usize, call: Call, limit: Option<Duration>) -> bool {
                    let (id, key) = (call.id, Sample::sample(call.key));
                    match way {
                        0 => self.on_entry_within(id, key, limit).is_ok(),
                        1 => self.in_mid_body(id, key, limit),
                        2 => self.on_entry(id, key),
                        3 => self.delegated(id, key),
                        _ => self.delegated_in_mid_body(id, key),
                    }
                }

                fn future(&self, Call { id, key }: Call) -> BoxFuture<'_, ()> {
                    Box::pin(async move { _ = self.on_entry_async(id, Sample::sample(key)).await })
                }
            }

            struct Regions(Shared<State>);

            impl Subject for Regions {
                fn name(&self) -> &'static str {
                    concat!("regions of ", stringify!($name))
                }

                fn set(&self, setting: Setting) -> Vec<usize> {
                    region!(self.0 as state do state.apply(setting))
                }

                fn holds(&self, setting: Setting, key: usize) -> bool {
                    holds(setting, key)
                }

                fn ways(&self) -> usize {
                    3
                }

                fn block(&self, way: usize, call: Call, limit: Option<Duration>) -> bool {
                    let ($s, id, $key) = (&self.0, call.id, <$Key>::sample(call.key));
                    match way {
                        0 => region!($s when $($in_region)* within limit do {
                            $s.go(id)
                        } else {
                            false
                        }),
                        1 => region!($s do wait_until!($($in_region)*, within limit) && $s.go(id)),
                        _ => region!($s when $($in_region)* do $s.go(id)),
                    }
                }

                fn future(&self, Call { id, key }: Call) -> BoxFuture<'_, ()> {
                    let ($s, $key) = (&self.0, <$Key>::sample(key));
                    Box::pin(region!(async move $s when $($in_region)* do _ = $s.go(id)))
                }
            }
        }
    };
}
pub(super) use subject;
