//! Struct definitions, constructors and derives.

use std::cell::Cell;
use std::fmt::Debug;
use std::sync::Arc;

use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Debug)]
struct Table<'a, T: Copy = u8, const N: usize = 2>
where
    T: Debug,
{
    rows: [Option<&'a T>; N],
    turns: [Condition; N],
}

#[monitor]
impl<'a, T: Copy, const N: usize> Table<'a, T, N>
where
    T: Debug,
{
    const fn new() -> Self {
        Table { rows: [None; N], turns: [const { Condition::new() }; N] }
    }

    fn swap(&mut self, index: usize, row: &'a T) -> Option<&'a T> {
        self.turns[index].signal();
        self.rows[index].replace(row)
    }
}

#[monitor]
impl Table<'_> {
    fn sum(&self) -> u8 {
        self.rows.iter().flatten().copied().sum()
    }

    fn sum_through_an_alias(&self) -> u8 {
        let me = self;
        me.sum()
    }
}

#[test]
fn generics_keep_their_defaults_and_bounds() {
    static WIDE: Table<'static, char, 3> = Table::new();
    assert_eq!((WIDE.swap(2, &'a'), WIDE.swap(2, &'b')), (None, Some(&'a')));

    let row = 4;
    let table: Table<'_> = Table::new();
    table.swap(1, &row);
    assert_eq!(table.sum_through_an_alias(), 4);
}

#[test]
fn derives_match_the_standard_ones() {
    mod plain {
        #[derive(Debug, Default)]
        #[expect(dead_code, reason = "only formatted")]
        pub(super) struct Pair<I: Iterator> {
            r#in: Option<I::Item>,
            text: String,
        }
    }

    #[monitor]
    #[derive(std::fmt::Debug, Default)]
    struct Pair<I: Iterator> {
        r#in: Option<I::Item>,
        text: String,
    }

    type Items = std::iter::Empty<u8>;
    assert_eq!(
        format!("{:#?}", Pair::<Items>::default()),
        format!("{:#?}", plain::Pair::<Items>::default())
    );
}

#[test]
fn a_monitor_may_refer_to_itself() {
    #[monitor]
    #[derive(Debug)]
    struct Node {
        next: Option<Arc<Self>>,
        children: Vec<Node>,
    }

    #[monitor]
    impl Node {
        const LEAF: fn() -> Self = || Self { next: None, children: Vec::new() };

        fn new(next: Self) -> Self {
            Self { next: Some(Arc::new(next)), children: vec![Self { ..Self::LEAF() }] }
        }

        fn count(&self) -> usize {
            let next = self.next.as_ref().map_or(0, |next| next.count());
            1 + next + self.children.iter().map(Self::count).sum::<usize>()
        }
    }

    let node = Node::new(Node::new(Node::LEAF()));
    assert_eq!(std::thread::spawn(move || node.count()).join().unwrap(), 5);
}

#[test]
fn send_fields_make_a_sync_monitor() {
    #[monitor]
    #[derive(Default)]
    struct Counter {
        count: Cell<u32>,
    }

    #[monitor]
    impl Counter {
        fn next(&self) -> u32 {
            self.count.replace(self.count.get() + 1)
        }
    }

    let counter = Counter::default();
    std::thread::scope(|scope| scope.spawn(|| counter.next()).join().unwrap());
    assert_eq!(counter.next(), 1);
}

#[test]
fn a_monitor_may_have_no_fields() {
    #[monitor]
    #[derive(Debug, Default)]
    struct Lock {}

    #[monitor]
    impl Lock {
        fn with<R>(&self, action: impl FnOnce() -> R) -> R {
            action()
        }
    }

    let lock = Lock::default();
    assert_eq!(lock.with(|| format!("{lock:?}")), "Lock { <locked> }");
}
