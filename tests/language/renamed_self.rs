//! `self` works wherever it does in a plain method, and other uses of the word are left alone.

use monitor_rt::{Condition, monitor};

fn seven() -> u32 {
    7
}

macro_rules! twice {
    ($action:expr) => {{
        $action;
        $action
    }};
}

macro_rules! bump_and_read {
    ($this:ident) => {{
        $this.bump();
        $this.count
    }};
}

#[monitor]
#[derive(Debug, Default)]
struct Counter {
    count: u32,
    changed: Condition,
}

#[monitor]
impl Counter {
    fn bump(&mut self) -> u32 {
        self.count += 1;
        self.count
    }

    fn announce(&mut self) -> u32 {
        self.changed.signal();
        self.count
    }

    fn in_arguments(&mut self) -> Vec<u32> {
        assert_eq!(self.announce(), 0, "{}", self.count);
        assert!(matches!(self.announce(), n if n == self.count));
        vec![twice!(self.bump()), bump_and_read!(self), self.announce()]
    }

    fn in_a_local_macro(&mut self) -> u32 {
        macro_rules! add {
            ($field:ident, $n:expr) => {
                self.$field += $n + self.bump()
            };
        }
        add!(count, 10);
        self.changed.signal();
        add!(count, self.count);
        self.count
    }

    #[expect(clippy::uninlined_format_args, clippy::useless_format, reason = "each form is tested")]
    fn in_format_strings(&mut self) -> [String; 4] {
        self.changed.signal();
        assert_ne!("{self}", "{self_}");
        [
            format!("{self:?}"),
            format!("{:?}", self),
            format!("{{self}}"),
            stringify!(self.count).into(),
        ]
    }

    fn in_paths(&self) -> u32 {
        use self::seven as lucky;
        use std::cmp::{self};
        cmp::max(self::seven(), lucky()) + self.count
    }

    fn beside_its_new_name(&self, self_: u32) -> u32 {
        let self_x = 2;
        self.count + self_ + self_x
    }
}

#[test]
fn in_macro_arguments() {
    assert_eq!(Counter::default().in_arguments(), [2, 3, 3]);
}

#[test]
fn in_a_local_macro() {
    assert_eq!(Counter::default().in_a_local_macro(), 38);
}

#[test]
fn in_format_strings() {
    let counter = Counter::default();
    let outside = format!("{counter:?}");
    assert_eq!(counter.in_format_strings(), [&*outside, &outside, "{self}", "self.count"]);
}

#[test]
fn not_in_paths() {
    assert_eq!(Counter::default().in_paths(), 7);
}

#[test]
fn beside_variables_with_its_new_name() {
    assert_eq!(Counter::default().beside_its_new_name(1), 3);
}
