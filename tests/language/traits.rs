//! Trait impls.

use std::fmt::{self, Debug, Display};
use std::io::Write;
use std::ops::AddAssign;
use std::sync::Arc;
use std::thread;

use monitor_rt::{Condition, monitor};

use crate::support::{await_state, watchdog};
use crate::{Log, same_as_plain};

trait Channel {
    type Item;

    fn send(&self, item: Self::Item);
    fn receive(&self) -> Self::Item;
    fn len(&self) -> usize;
    fn exchange(&self, item: Self::Item) -> (Self::Item, &'static str);

    fn send_two(&self, first: Self::Item, second: Self::Item) {
        self.send(first);
        self.send(second);
    }
}

trait Snapshot<T> {
    fn snapshot(&self) -> impl Iterator<Item = T>;
    fn map_all<U>(&self, f: impl Fn(&T) -> U) -> Vec<U>;
}

trait Reset {
    fn reset(&mut self);
}

#[monitor]
struct Stack<T> {
    items: Vec<T>,
    pushed: Condition,
}

#[monitor]
impl<T> Stack<T> {
    const NAME: &'static str = "stack";

    fn push(&mut self, item: T) {
        self.items.push(item);
        self.pushed.signal();
    }

    fn len(&self) -> usize {
        self.items.len()
    }

    fn waiting(&self) -> usize {
        self.pushed.waiters()
    }

    fn describe(&self) -> String
    where
        T: Debug,
    {
        format!("{self} = {self:?} = {}", self.to_string().len())
    }

    fn cycle(&mut self) -> T {
        let item = self.receive();
        self.send(item);
        self.receive()
    }
}

#[monitor]
impl<T> Channel for Stack<T> {
    type Item = T;

    fn send(&mut self, item: T) {
        self.push(item);
    }

    fn receive(&mut self) -> Self::Item {
        if self.items.is_empty() {
            self.pushed.wait();
        }
        self.items.pop().unwrap()
    }

    /// The inherent method wins, as it does on a plain struct.
    fn len(&self) -> usize {
        self.len() + 100
    }

    #[when(self.len() > 0)]
    fn exchange(&mut self, item: Self::Item) -> (Self::Item, &'static str) {
        let old = self.receive();
        self.send(item);
        (old, Self::NAME)
    }
}

#[monitor]
impl<T: Clone> Snapshot<T> for Stack<T> {
    fn snapshot(&self) -> impl Iterator<Item = T> {
        self.items.clone().into_iter()
    }

    fn map_all<U>(&self, f: impl Fn(&T) -> U) -> Vec<U> {
        self.items.iter().map(f).collect()
    }
}

#[monitor]
impl<T> Reset for Stack<T> {
    fn reset(self: &mut Self) {
        self.items.clear();
    }
}

#[monitor]
impl<T> Default for Stack<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

#[monitor]
impl<T> From<Vec<T>> for Stack<T> {
    fn from(items: Vec<T>) -> Self {
        Stack { items, pushed: Condition::new() }
    }
}

#[monitor]
impl<T: Clone> Clone for Stack<T> {
    fn clone(&self) -> Self {
        Self { items: self.items.clone(), pushed: Condition::new() }
    }
}

#[monitor]
impl<T> Display for Stack<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} items", self.len())
    }
}

#[monitor]
impl<T: Debug> Debug for Stack<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)?;
        self.items.fmt(f)
    }
}

#[monitor]
impl<T> IntoIterator for Stack<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.items.into_iter()
    }
}

#[monitor]
impl<'a, T: Copy + 'a> Extend<&'a T> for Stack<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        for item in items {
            self.push(*item);
        }
    }
}

#[monitor]
impl AddAssign<&u8> for Stack<u8> {
    fn add_assign(&mut self, item: &u8) {
        self.push(*item);
    }
}

#[monitor]
impl Write for Stack<u8> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn mut_self_implements_a_shared_method_and_waits() {
    watchdog(|| {
        let stack = Arc::new(Stack::default());
        let channel: Arc<dyn Channel<Item = u8> + Send + Sync> = stack.clone();
        let receiver = thread::spawn(move || channel.receive());
        await_state(|| stack.waiting() == 1);
        stack.send_two(1, 2);
        assert_eq!(receiver.join().unwrap(), 1);
        assert_eq!(stack.exchange(3), (2, "stack"));
        assert_eq!(stack.cycle(), 3);
    });
}

#[test]
fn an_inherent_method_wins_over_a_sibling() {
    assert_eq!(Channel::len(&Stack::from(vec![1])), 101);
}

#[test]
fn trait_methods_may_be_generic_and_opaque() {
    let stack = Stack::from(vec![1, 2]);
    assert!(stack.snapshot().eq([1, 2]));
    assert_eq!(stack.map_all(|n| n * 2), [2, 4]);
}

#[test]
fn a_trait_may_declare_mut_self() {
    let mut stack = Stack::default();
    stack += &1;
    stack.extend(&[2]);
    stack.write_all(&[3]).unwrap();
    assert!(stack.clone().into_iter().eq([1, 2, 3]));
    stack.reset();
    assert_eq!(stack.len(), 0);
}

#[test]
fn hand_written_formatting_works_inside_and_out() {
    let stack = Stack::from(vec![7]);
    assert_eq!(format!("{stack:?}"), "1 items[7]");
    assert_eq!(stack.describe(), "1 items = 1 items[7] = 7");
}

#[test]
fn a_destructor_may_call_a_helper_that_signals() {
    #[monitor]
    struct Door<'a> {
        log: &'a Log,
        closed: Condition,
    }

    #[monitor]
    impl<'a> Door<'a> {
        fn new(log: &'a Log) -> Self {
            Door { log, closed: Condition::new() }
        }

        fn close(&mut self) {
            self.closed.signal_all();
            self.log.note("closed");
        }
    }

    #[monitor]
    impl Drop for Door<'_> {
        fn drop(&mut self) {
            self.close();
            self.log.note("dropped");
        }
    }

    let log = Log::default();
    drop(Door::new(&log));
    assert_eq!(log.take(), ["closed", "dropped"]);
}

#[test]
fn a_monitor_may_be_an_iterator() {
    #[monitor]
    #[derive(Default)]
    struct Naturals {
        last: u32,
    }

    #[monitor]
    impl Iterator for Naturals {
        type Item = u32;

        fn next(&mut self) -> Option<Self::Item> {
            self.last += 1;
            Some(self.last)
        }
    }

    assert_eq!(Naturals::default().take(4).sum::<u32>(), 10);
}

same_as_plain!(a_trait_is_in_scope_in_its_own_impl {
    #[monitor]
    #[derive(Default)]
    struct Subject {
        n: u32,
    }

    #[monitor]
    impl fmt::Binary for Subject {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            fmt::Binary::fmt(&self.n, f)
        }
    }

    #[monitor]
    impl std::hash::Hash for Subject {
        fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) { self.n.hash(hasher) }
    }

    fn observe() -> (String, u64) {
        use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
        let subject = Subject::default();
        (format!("{subject:03b}"), BuildHasherDefault::<DefaultHasher>::new().hash_one(&subject))
    }
});
