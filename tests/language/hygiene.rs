//! Monitors and regions that a `macro_rules!` emits, and names that match generated ones.

use std::time::Duration;

use monitor_rt::{Condition, Shared, monitor, region};

macro_rules! cell {
    (
        $(#[$meta:meta])* $vis:vis struct $name:ident($field:ident: $ty:ty);
        $(#[$method_meta:meta])* fn $method:ident(&mut $self:ident, $argument:ident) $body:block
        when $guard:expr
    ) => {
        #[monitor]
        $(#[$meta])*
        $vis struct $name {
            $vis $field: $ty,
            changed: Condition,
        }

        #[monitor]
        impl $name {
            $(#[$method_meta])*
            $vis fn $method(&mut $self, $argument: $ty) -> $ty $body

            #[when($guard)]
            $vis fn guarded(&$self) -> $ty {
                $self.$field
            }

            $vis fn announce(&mut self) -> $ty {
                self.changed.signal();
                self.$field
            }
        }
    };
}

cell! {
    #[derive(Default)]
    #[invariant(self.level < 100)]
    pub(crate) struct Level(level: u32);
    #[when(self.level + n < 100)]
    fn raise(&mut self, n) {
        self.level += n;
        wait_until!(self.level >= n);
        self.announce()
    }
    when self.level > 0
}

cell! {
    #[derive(Default)]
    struct Flag(set: bool);
    fn swap(&mut self, new) { std::mem::replace(&mut self.set, new) }
    when self.set
}

#[test]
fn a_macro_may_emit_a_monitor_from_fragments() {
    let (level, flag) = (Level::default(), Flag::default());
    assert_eq!((level.raise(3), level.guarded()), (3, 3));
    assert_eq!((flag.swap(true), flag.guarded(), flag.announce()), (false, true, true));
}

#[test]
fn a_macro_may_pass_whole_items_and_statements() {
    macro_rules! extend {
        ($ty:ty { $($item:item)* } $self:ident { $($statement:stmt);* } $receiver:expr) => {
            #[monitor]
            impl $ty {
                $($item)*

                fn run(&mut $self) -> u32 {
                    $($statement;)*
                    $receiver.get()
                }
            }
        };
    }

    #[monitor]
    #[derive(Default)]
    struct Subject {
        n: u32,
        changed: Condition,
    }

    extend!(Subject {
        const STEP: u32 = 2;
        #[when(self.n > 0)]
        fn get(&self) -> u32 { self.n }
    } self { self.n += Self::STEP; self.changed.signal() } self);
    assert_eq!(Subject::default().run(), 2);
}

#[test]
fn a_fragment_keeps_its_grouping() {
    macro_rules! scaled {
        ($sum:expr, $negative:expr, $either:expr) => {{
            #[monitor]
            #[derive(Default)]
            #[invariant(self.n <= $sum * 2)]
            struct Subject {
                n: i32,
            }

            #[monitor]
            impl Subject {
                #[when(!($either && false))]
                fn get(&mut self) -> [i32; 3] {
                    self.n = $sum * 2;
                    [self.n, $negative.pow(2), format!("{}", 10 - $sum).parse().unwrap()]
                }
            }

            let v = Shared::new(0);
            let guarded = region!(v when $either && false do { 0 } else { $sum * 2 });
            (Subject::default().get(), region!(v do $sum * 2), guarded)
        }};
    }
    crate::support::watchdog(|| {
        assert_eq!(
            scaled!(1 + 2, -3_i32, size_of::<u8>() == 1 || size_of::<u8>() == 2),
            ([6, 9, 7], 6, 6)
        );
    });
}

#[test]
fn a_macro_may_emit_a_region() {
    macro_rules! add {
        ($shared:expr, $amount:expr) => {
            region!($shared as v when *v < 100 do { *v += $amount; *v })
        };
    }
    macro_rules! with {
        ($name:ident, $guard:expr, $body:block) => {
            region!($name when $guard do $body)
        };
    }

    let (total, v) = (Shared::new(1), 5);
    assert_eq!(add!(total, v), 6);
    assert_eq!(add!(&total, v), 11);
    assert_eq!(
        with!(total, *total > 0, {
            wait_until!(*total == 11);
            *total
        }),
        11
    );
}

#[test]
fn names_may_match_generated_ones() {
    #[derive(Default)]
    struct SubjectFields(u32);
    #[expect(dead_code, reason = "they only shadow the prelude")]
    enum Shadows {
        Ok,
        Err,
        Some,
        None,
    }
    #[expect(unused_imports, reason = "they only shadow the prelude")]
    use Shadows::{Err, None, Ok, Some};

    #[monitor]
    #[derive(Default)]
    #[invariant(self.fields.0 < 100)]
    struct Subject {
        fields: SubjectFields,
        shared: Condition,
    }

    #[monitor]
    impl Subject {
        fn shared(&mut self, this_monitor: u32, argument2: u32, (value, call): (u32, u32)) -> u32 {
            let (outcome, request, limit) = (1, 2, Duration::ZERO);
            let _ = self.shared.wait_timeout(limit * outcome * request);
            let _ = wait_until!(value > 100, within limit * value);
            self.fields.0 + this_monitor + argument2 + call + *self.first(&0)
        }

        fn first<'fields>(&self, _: &'fields u32) -> &u32
        where
            &'fields u32: Copy,
        {
            &self.fields.0
        }
    }

    assert_eq!(Subject::default().shared(1, 2, (3, 4)), 7);

    let (this_region, loan, rest, part, variable0) = (Shared::new(1), Shared::new(2), 3, 4, 5);
    assert_eq!(
        region!(this_region, loan when *loan < rest do *this_region + *loan + part + variable0),
        12
    );
}
