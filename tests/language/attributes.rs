//! `cfg` and other attributes.

use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Debug, Default)]
#[cfg_attr(test, repr(align(64)))]
struct Subject<'a> {
    #[cfg(test)]
    present: &'a str,
    #[cfg(not(test))]
    absent: Missing,
    changed: Condition,
}

#[monitor]
impl Subject<'_> {
    #![allow(clippy::unused_self)]

    fn new() -> Self {
        Self {
            #[cfg(test)]
            present: "here",
            #[cfg(not(test))]
            absent: Missing,
            changed: Condition::new(),
        }
    }

    #[cfg(test)]
    fn variant(&self) -> usize {
        self.present.len()
    }

    #[cfg(not(test))]
    fn variant(&mut self) -> Missing {
        self.changed.wait();
        self.absent
    }

    #[cfg_attr(test, cfg(not(test)))]
    #[when(self.absent)]
    fn gone(&self) {}

    #[inline]
    #[cfg_attr(test, must_use)]
    fn parameters(&mut self, #[cfg(not(test))] a: Missing, #[cfg(test)] a: usize) -> usize {
        #![allow(unused_variables)]
        let unused = 0;
        #[cfg(not(test))]
        self.absent.wait();
        #[cfg(not(test))]
        wait_until!(self.absent);
        #[cfg(test)]
        self.changed.signal();
        a + self.variant()
    }

    #[delegate]
    #[when(b > 0)]
    fn delegated(&self, #[cfg(not(test))] a: Missing, #[cfg(test)] b: usize) -> usize {
        b
    }

    #[cold]
    #[expect(unused_variables, reason = "the expectation must count as met")]
    fn expects(&self, unused: u8) -> u8 {
        1
    }
}

#[test]
fn cfg_selects_fields_methods_parameters_and_statements() {
    let subject = Subject::new();
    assert_eq!((subject.parameters(1), subject.delegated(2), subject.expects(0)), (5, 2, 1));
    assert!(format!("{:?}", Subject::default()).starts_with(r#"Subject { present: "", changed"#));
}

#[test]
fn the_structs_attributes_stay_on_it() {
    assert_eq!(align_of::<Subject<'_>>(), 64);
}

#[test]
fn repr_applies_to_the_fields() {
    #[monitor]
    #[derive(Default)]
    #[repr(C, align(64))]
    struct Ordered {
        first: u8,
        second: u32,
        third: u8,
    }

    #[monitor]
    impl Ordered {
        fn offsets(&self) -> [usize; 3] {
            let first = (&raw const self.first).addr();
            [
                first % 64,
                (&raw const self.second).addr() - first,
                (&raw const self.third).addr() - first,
            ]
        }
    }

    #[monitor]
    #[derive(Debug, Default)]
    #[repr(C, packed)]
    struct Packed {
        first: u8,
        second: u32,
    }

    #[monitor]
    impl Packed {
        fn offset(&self) -> usize {
            (&raw const self.second).addr() - (&raw const self.first).addr()
        }
    }

    #[monitor]
    #[repr(transparent)]
    struct Transparent {
        _first: u8,
        _second: u32,
    }

    assert_eq!(Ordered::default().offsets(), [0, 4, 8]);
    assert_eq!(Packed::default().offset(), 1);
    assert_eq!(format!("{:?}", Packed::default()), "Packed { first: 0, second: 0 }");
    assert_eq!(size_of::<Transparent>(), size_of::<monitor_rt::Shared<(u8, u32)>>());
}

#[test]
fn a_derive_does_not_warn_of_deprecated_fields() {
    #[deprecated]
    #[derive(Debug, Default)]
    struct Old;

    #[monitor]
    #[derive(Debug, Default)]
    struct Mixed<'a> {
        #[deprecated]
        name: &'a str,
        #[expect(deprecated, reason = "the point of the test")]
        old: Old,
    }

    assert_eq!(format!("{:?}", Mixed::default()), r#"Mixed { name: "", old: Old }"#);
}

#[monitor]
impl Subject<'_> {
    #[expect(dead_code, reason = "the point of the test")]
    fn unused(&self) {}

    #[expect(dead_code, reason = "the point of the test")]
    fn unused_loan(&self) -> &str {
        self.present
    }
}
