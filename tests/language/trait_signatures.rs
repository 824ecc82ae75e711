//! Trait impls whose signatures rely on what only the impl knows.

use std::borrow::Cow;
use std::collections::HashSet;
use std::hash::Hash;
use std::ops::SubAssign;

use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Bag<T> {
    items: Vec<T>,
    changed: Condition,
}

#[monitor]
impl<T> Bag<T> {
    fn len(&self) -> usize {
        self.items.len()
    }
}

#[monitor]
impl<'a, T: Copy> Extend<&'a T> for Bag<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, more: I) {
        self.items.extend(more);
        self.changed.signal();
    }
}

#[monitor]
impl<T: Clone + PartialEq> PartialEq<Cow<'_, [T]>> for Bag<T> {
    fn eq(&self, other: &Cow<'_, [T]>) -> bool {
        self.items == **other
    }
}

#[monitor]
impl<T: PartialEq> PartialEq<&[T]> for Bag<T> {
    fn eq(&self, other: &&[T]) -> bool {
        self.items == *other
    }
}

#[monitor]
impl<T> SubAssign<&Self> for Bag<T> {
    fn sub_assign(&mut self, other: &Self) {
        self.items.truncate(self.len() - other.len());
    }
}

trait Marked {}

impl<T> Marked for Bag<T> {}

struct Tagged<M: Marked>(usize, std::marker::PhantomData<M>);

struct Keys<K: Hash + Eq>(HashSet<K>);

trait Survey<const N: usize> {
    type Key: ?Sized;
    type Tag;
    type Set;

    fn tag(&self) -> Self::Tag;
    fn keys(&self, extra: &Self::Key) -> Self::Set;
}

#[monitor]
impl<T: Copy + Hash + Eq, const N: usize> Survey<N> for Bag<T> {
    type Key = T;
    type Tag = Tagged<Self>;
    type Set = Keys<T>;

    fn tag(&self) -> Tagged<Self> {
        Tagged(self.len() + N, std::marker::PhantomData)
    }

    fn keys(&self, extra: &Self::Key) -> Keys<Self::Key> {
        Keys(self.items.iter().chain([extra]).copied().collect())
    }
}

#[monitor]
struct Window<'a, T> {
    items: &'a [T],
}

#[monitor]
impl<'a, T> From<&'a [T]> for Window<'a, T> {
    fn from(items: &'a [T]) -> Self {
        Self { items }
    }
}

#[monitor]
impl<'a, T> Iterator for Window<'a, T> {
    type Item = &'a T;

    fn next(&mut self) -> Option<Self::Item> {
        self.items.split_off_first()
    }
}

#[monitor]
impl<T> DoubleEndedIterator for Window<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        if self.items.len() == 1 { self.next() } else { self.items.split_off_last() }
    }
}

#[monitor]
impl<T> PartialEq for Window<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        self.items.len() == other.len()
    }
}

#[monitor]
impl<T> Window<'_, T> {
    fn len(&self) -> usize {
        self.items.len()
    }
}

#[test]
fn the_traits_arguments_may_be_references() {
    let mut bag = Bag::<u8>::default();
    bag.extend(&[1, 2]);
    assert!(bag == &[1, 2][..]);
    let mut other = Bag::default();
    other.extend(&[0]);
    bag -= &other;
    assert!(bag == &[1][..]);
    assert!(bag.eq(&Cow::from(&[1][..])));
}

#[test]
fn signatures_may_rely_on_what_self_is() {
    let bag = Bag::<u8>::default();
    assert_eq!(Survey::<3>::tag(&bag).0, 3);
    assert_eq!(Survey::<3>::keys(&bag, &7).0, HashSet::from([7]));
}

#[test]
fn signatures_may_name_a_supertraits_types() {
    assert!(Window::from(&[1, 2][..]).rev().eq(&[2, 1]));
    assert!(Window::from(&[1][..]) == Window::from(&[2][..]));
}

#[test]
fn an_associated_item_keeps_its_meaning() {
    trait Caller {
        const WIDTH: usize;
        type Callee: ?Sized;

        fn keep(&self, callee: &Self::Callee) -> [usize; 2];
    }

    #[monitor]
    impl Caller for Bag<u8> {
        const WIDTH: usize = 2;
        type Callee = dyn Fn() -> usize + Send;

        fn keep(&self, callee: &Self::Callee) -> [usize; Self::WIDTH] {
            [callee(), self.len()]
        }
    }

    assert_eq!(Bag::<u8>::default().keep(&|| 1), [1, 0]);
}

#[test]
fn an_opaque_result_may_have_to_be_send() {
    trait Drain {
        fn drain(&self) -> impl Iterator<Item = u8> + Send;
    }

    #[monitor]
    impl Drain for Bag<u8> {
        fn drain(&mut self) -> impl Iterator<Item = u8> {
            std::mem::take(&mut self.items).into_iter()
        }
    }

    assert_eq!(Bag::<u8>::default().drain().count(), 0);
}
