//! The number by which guards of one kind differ, and the state's side of their comparison.
//!
//! Types decide what is a key. Only the integers and `Instant` are, since their order is total and
//! comparing them runs no code of the user's.

use std::any::TypeId;
use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::time::Instant;
use std::{mem, ptr};

/// Keys are only ever compared with keys made from the same type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    /// The high and low halves of its distance from the least value of its type.
    Integer(u64, u64),
    Instant(Instant),
}

impl Key {
    /// The key in `value`, or behind it if it is a reference. Optimised, this tests nothing.
    #[inline]
    fn of<T: ?Sized>(value: &T) -> Option<Self> {
        let id = type_id::<T>();
        macro_rules! integers {
            ($($Integer:ty)*) => {$(
                if let Some(integer) = downcast::<T, $Integer>(value, id) {
                    return Some(Self::integer(integer.abs_diff(<$Integer>::MIN).try_into().ok()?));
                }
            )*};
        }
        integers!(u64 usize u32 u16 u8 u128 i64 isize i32 i16 i8 i128);
        downcast::<T, Instant>(value, id).map(Self::Instant)
    }

    #[inline]
    #[expect(clippy::cast_possible_truncation, reason = "each half is kept")]
    fn integer(distance: u128) -> Self {
        Self::Integer((distance >> 64) as u64, distance as u64)
    }
}

/// Copies `value` if it is a `K`, a `&K` or a `&&K`. `id` is that of `T`, and `K` has no lifetimes.
#[inline]
fn downcast<T: ?Sized, K: Copy + 'static>(value: &T, id: TypeId) -> Option<K> {
    let value = ptr::from_ref(value);
    if id == TypeId::of::<K>() {
        // SAFETY: `T` is `K`.
        Some(unsafe { *value.cast::<K>() })
    } else if id == TypeId::of::<&K>() {
        // SAFETY: `T` is `&K`, with a lifetime that includes this call.
        Some(*unsafe { *value.cast::<&K>() })
    } else if id == TypeId::of::<&&K>() {
        // SAFETY: `T` is `&&K`, with lifetimes that include this call.
        Some(**unsafe { *value.cast::<&&K>() })
    } else {
        None
    }
}

/// The `TypeId` that `T` would have if all its lifetimes were `'static`.
#[inline]
pub(super) fn type_id<T: ?Sized>() -> TypeId {
    trait Identified {
        fn id(&self) -> TypeId
        where
            Self: 'static;
    }

    impl<T: ?Sized> Identified for PhantomData<T> {
        #[inline]
        fn id(&self) -> TypeId
        where
            Self: 'static,
        {
            TypeId::of::<T>()
        }
    }

    let marker: &dyn Identified = &PhantomData::<T>;
    // SAFETY: only a lifetime changes, and the marker holds no value that could outlive it.
    unsafe { mem::transmute::<&dyn Identified, &(dyn Identified + 'static)>(marker) }.id()
}

/// How a guard compares the state's side, on the left, with its key.
#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// `==`
    Eq,
}

impl Operator {
    /// The keys for which the comparison with `side` is true.
    pub(super) fn keys(self, side: Key) -> (Bound<Key>, Bound<Key>) {
        match self {
            Self::Lt => (Excluded(side), Unbounded),
            Self::Le => (Included(side), Unbounded),
            Self::Gt => (Unbounded, Excluded(side)),
            Self::Ge => (Unbounded, Included(side)),
            Self::Eq => (Included(side), Included(side)),
        }
    }
}

/// What a guard reads of its inputs. A false claim can lose a wake-up, but is not unsound.
#[derive(Clone, Copy)]
pub struct Reads {
    pub(super) key: Option<(Operator, Key)>,
    pub(super) more: bool,
}

impl Reads {
    /// Nothing: it reads the state alone.
    pub const STATE: Self = Self { key: None, more: false };
    /// Anything.
    pub const MORE: Self = Self { key: None, more: true };

    /// Only `key`, in one comparison that can only help to make the guard true.
    #[inline]
    pub fn key<K: ?Sized>(operator: Operator, key: &K) -> Self {
        Key::of(key).map_or(Self::MORE, |key| Self { key: Some((operator, key)), more: false })
    }
}

/// Where a keyed guard shows what it compared its key with.
#[derive(Default)]
pub struct Side(Cell<Seen>);

#[derive(Clone, Copy, Default)]
pub(super) enum Seen {
    /// The guard did not come to the comparison, so its key made no difference.
    #[default]
    Nothing,
    Key(Key),
    /// The side has a type of the user's, whose comparisons may follow no order.
    Other,
}

impl Side {
    /// Notes `value` and returns it.
    #[inline]
    pub fn see<'a, T: ?Sized>(&self, value: &'a T) -> &'a T {
        self.0.set(Key::of(value).map_or(Seen::Other, Seen::Key));
        value
    }

    pub(crate) fn copy_from(&self, other: &Self) {
        self.0.set(other.0.take());
    }

    pub(super) fn seen(&self) -> Seen {
        self.0.get()
    }
}
