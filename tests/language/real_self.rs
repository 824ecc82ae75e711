//! Other crates' macros, which alone know what they do with `self`.

use std::fmt;

use monitor_rt::{Condition, monitor};

use crate::support::panic_message;

macro_rules! route {
    ($path:literal) => {
        $path
    };
}

macro_rules! say {
    ($($arguments:tt)*) => {
        format!($($arguments)*)
    };
}

#[monitor]
#[derive(Default)]
struct Tank<T> {
    level: u32,
    label: T,
    changed: Condition,
}

#[monitor]
impl<T: fmt::Display> fmt::Display for Tank<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{} at {}", route!("{self}"), self.label, self.level)
    }
}

#[monitor]
impl<T: fmt::Display + Default> Tank<T> {
    const MOST: u32 = 3;

    #[when(self.level >= least)]
    fn describe(&mut self, least: u32, (extra, _): (u32, u8)) -> [String; 2] {
        *self = Self { level: self.room() + extra, ..Self::default() };
        [route!("/tanks/{self}").into(), say!("{self} of {}", Self::MOST)]
    }

    fn room(&self) -> u32 {
        Self::MOST - self.level
    }

    #[contracts::requires(self.room() > 0, "there is room")]
    #[contracts::ensures(self.level == old(self.level) + 1)]
    fn fill(&mut self) {
        self.level += 1;
    }

    #[when(self.level > 0)]
    #[contracts::ensures(self.level == old(self.level) - 1)]
    fn drain(&mut self) {
        self.level -= 1;
    }

    #[contracts::ensures(self.level == old(self.level) * 2, "it doubles")]
    fn raise_and_signal(&mut self) {
        self.level += 1;
        self.changed.signal();
    }
}

#[test]
fn a_string_means_what_its_macro_makes_of_it() {
    let tank = Tank::<u8>::default();
    assert_eq!(tank.describe(0, (0, 0)), ["/tanks/{self}", "{self}0 at 3 of 3"]);
}

#[test]
fn an_attribute_may_read_self() {
    let tank = Tank::<u8>::default();
    tank.fill();
    tank.raise_and_signal();
    tank.drain();
    tank.fill();
    tank.fill();
    assert!(panic_message(|| tank.fill()).contains("there is room"));
    assert!(panic_message(|| Tank::<u8>::default().raise_and_signal()).contains("it doubles"));
}
