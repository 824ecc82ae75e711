//! Parameters and results.

use std::fmt::Display;

use monitor_rt::{Condition, monitor};

#[derive(Clone, Copy)]
struct Point {
    x: u32,
    y: u32,
}

#[monitor]
#[derive(Default)]
struct Subject {
    r#type: u32,
    changed: Condition,
}

#[monitor]
#[expect(clippy::needless_pass_by_value, reason = "the point of the tests")]
impl Subject {
    fn patterns(
        &mut self,
        (a, b): (u32, u32),
        Point { x, .. }: Point,
        [c, ..]: [u32; 2],
        _: u8,
    ) -> u32 {
        self.changed.signal();
        a + b + c + x
    }

    #[when(x + y > self.r#type)]
    fn guarded_pattern(&self, Point { x, y }: Point, mut n: u32) -> u32 {
        n += x;
        n + y
    }

    #[delegate]
    #[when(x > self.r#type && text.len() > n)]
    fn delegated_pattern(
        &self,
        Point { x, y }: Point,
        mut text: String,
        n: usize,
        _: u8,
    ) -> String {
        text.push_str(&(x + y).to_string());
        text
    }

    #[delegate]
    fn delegated_generic<T: Display + Send>(&self, a: T, b: impl Display + Send) -> String {
        format!("{a}{b}{}", self.r#type)
    }

    fn r#loop(&mut self, r#in: u32) -> u32 {
        self.r#type += r#in;
        self.r#match()
    }

    fn r#match(&self) -> u32 {
        self.r#type
    }

    fn longer<'a>(&mut self, a: &'a str, b: &'a str) -> &'a str {
        self.changed.signal();
        if a.len() > b.len() { a } else { b }
    }

    #[expect(clippy::needless_lifetimes, reason = "the point of the test")]
    fn named_receiver<'s>(&'s self) -> u32 {
        self.r#type
    }

    #[expect(clippy::needless_arbitrary_self_type, reason = "the point of the test")]
    fn typed_receiver(self: &mut Self) -> u32 {
        self.r#type += 1;
        self.named_receiver()
    }

    fn filled<T, const N: usize>(&self) -> [T; N]
    where
        T: From<u32> + Copy,
    {
        [self.r#type.into(); N]
    }

    fn size_of<T>(&mut self) -> usize {
        self.changed.signal();
        size_of::<T>()
    }

    fn turbofish(&mut self) -> usize {
        self.size_of::<u16>() + self.filled::<u64, 3>().len()
    }

    fn apply(&mut self, f: impl FnOnce(&mut u32) -> &u32, _: impl Sized) -> u32 {
        *f(&mut self.r#type)
    }

    pub(crate) fn upto(&self) -> impl Iterator<Item = u32> {
        0..self.r#type
    }

    fn prefixed(&mut self, words: &[&str], mark: impl Display) -> impl Iterator<Item = String> {
        self.changed.signal();
        let n = self.r#type;
        words.iter().map(move |word| format!("{n}{mark}{word}"))
    }

    fn adder(&self) -> Box<dyn Fn(&u32) -> u32> {
        let n = self.r#type;
        Box::new(move |m| n + m)
    }

    /// # Safety
    ///
    /// `from` must be valid for reads.
    unsafe fn read(&mut self, from: *const u32) -> u32 {
        self.changed.signal();
        // SAFETY: the caller says so.
        unsafe { *from }
    }

    fn calls_unsafe(&mut self) -> u32 {
        // SAFETY: the pointer comes from a reference.
        unsafe { self.read(&5) }
    }

    extern "C" fn foreign_abi(&self) -> u32 {
        self.r#type
    }
}

const POINT: Point = Point { x: 10, y: 20 };

#[test]
fn parameters_may_be_patterns() {
    let subject = Subject::default();
    assert_eq!(subject.patterns((1, 2), POINT, [3, 0], 0), 16);
    assert_eq!(subject.guarded_pattern(POINT, 1), 31);
    assert_eq!(subject.delegated_pattern(POINT, "n".into(), 0, 0), "n30");
}

#[test]
fn names_may_be_raw() {
    assert_eq!(Subject::default().r#loop(2), 2);
}

#[test]
fn a_borrowed_argument_outlives_the_monitor() {
    let longer = Subject::default().longer("ab", "c");
    assert_eq!(longer, "ab");
}

#[test]
fn receivers_may_be_spelt_out() {
    assert_eq!(Subject::default().typed_receiver(), 1);
}

#[test]
fn methods_may_be_generic() {
    let subject = Subject::default();
    assert_eq!(subject.filled::<u64, 2>(), [0, 0]);
    assert_eq!((subject.size_of::<u32>(), subject.turbofish()), (4, 5));
    assert_eq!(subject.apply(|n| n, ()), 0);
    assert_eq!(subject.delegated_generic(1, 'b'), "1b0");
}

#[test]
fn results_may_be_opaque() {
    let subject = Subject::default();
    subject.r#loop(2);
    assert!(subject.upto().eq(0..2));
    assert!(subject.prefixed(&["a"], '-').eq(["2-a"]));
    assert_eq!(subject.adder()(&1), 3);
}

#[test]
fn qualifiers_are_kept() {
    let subject = Subject::default();
    // SAFETY: the pointer comes from a reference.
    assert_eq!(unsafe { subject.read(&4) } + subject.calls_unsafe(), 9);
    let function: extern "C" fn(&Subject) -> u32 = Subject::foreign_abi;
    assert_eq!(function(&subject), 0);
}

#[test]
fn a_delegated_guard_sees_each_way_of_naming_an_argument() {
    struct Label(String, u32);

    #[monitor]
    #[derive(Default)]
    struct Board {
        shown: String,
    }

    #[monitor]
    impl Board {
        fn show(&mut self, text: &str) {
            self.shown = text.into();
        }

        #[delegate]
        #[when(self.shown == format!("{:0width$.r$}", 1.0))]
        fn await_width(&self, width: usize, r#r: usize) -> usize {
            width + r
        }

        #[delegate]
        #[when(self.shown == text && whole.0 == first && *by_reference > 0)]
        #[expect(clippy::toplevel_ref_arg, reason = "the point of the test")]
        fn await_label(
            &self,
            Label(text, _): Label,
            whole @ (first, _): (u8, u8),
            ref by_reference: u8,
        ) -> String {
            text
        }
    }

    let board = Board::default();
    board.show("01.0");
    assert_eq!(board.await_width(4, 1), 5);
    let label = Label("01.0".into(), 0);
    assert_eq!(label.1, 0);
    assert_eq!(board.await_label(label, (1, 2), 3), "01.0");
}

#[test]
fn a_result_that_could_hide_a_lifetime_need_not() {
    #[derive(Debug, PartialEq)]
    struct Pair<'a>(&'a str, usize);
    type Length = usize;

    #[monitor]
    #[derive(Default)]
    struct Text {
        text: String,
        changed: Condition,
    }

    #[monitor]
    impl Text {
        fn append(&mut self, more: &str) -> Length {
            self.text += more;
            self.changed.signal();
            self.text.len()
        }

        fn pair<'a>(&mut self, more: &'a str) -> (Pair<'a>, Length) {
            (Pair(more, self.append(more)), self.chars("").count())
        }

        fn chars(&self, prefix: &str) -> std::str::Chars<'_> {
            self.text.trim_start_matches(prefix).chars()
        }
    }

    assert_eq!(Text::default().pair("ab"), (Pair("ab", 2), 2));
}
