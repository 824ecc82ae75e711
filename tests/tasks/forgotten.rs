//! Futures that are forgotten while they wait. These tests show most under `.ci/sanitize address`.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use monitor_rt::{Monitor, Shared, monitor, region};

use crate::queue::Queue;
use crate::support::future::{Manual, Wakes};
use crate::support::{await_state, panic_message, watchdog};

fn forget<T>(future: impl Future<Output = T> + Send) -> Arc<Wakes> {
    let waiting = Manual::waiting(future);
    let wakes = waiting.wakes();
    mem::forget(waiting);
    wakes
}

#[monitor]
#[derive(Default)]
struct Board {
    notices: Vec<String>,
}

#[monitor]
impl Board {
    #[when(self.notices.contains(&notice))]
    async fn answer(&mut self, notice: String, reply: &str) {
        self.notices.push(format!("{notice}: {reply}"));
    }

    fn post(&mut self, notice: &str) -> usize {
        self.notices.push(notice.to_owned());
        self.notices.len()
    }
}

#[test]
fn what_the_body_borrowed_can_be_freed() {
    watchdog(|| {
        let (board, reply) = (Board::default(), String::from("yes"));
        let wakes = forget(board.answer("help".into(), &reply));
        drop(reply);
        assert_eq!((board.post("other"), wakes.count()), (1, 0));
        assert_eq!((board.post("help"), wakes.count()), (2, 1));
        assert_eq!(board.post("the body never ran"), 3);
    });
}

#[test]
fn the_monitor_can_move_and_serve_other_tasks_and_threads() {
    watchdog(|| {
        for count in [1, 6] {
            let boxed = Box::new(Queue::new());
            mem::forget(boxed.takers(count));
            let queue = Arc::<Queue<u32>>::from(boxed);
            for item in 0..3 {
                let live = Manual::waiting(queue.take());
                queue.put(item);
                assert_eq!(live.finish(), Some(item));
            }
            queue.put(3);
            assert_eq!(queue.take_blocking(), Some(3));
        }
    });
}

#[test]
fn the_monitor_can_move_after_its_forgotten_futures_were_woken() {
    watchdog(|| {
        for count in [1, 4, 6] {
            let boxed = Box::new(Queue::new());
            mem::forget(boxed.takers(count));
            (0..4).for_each(|item| boxed.put(item));
            boxed.inside(VecDeque::clear);
            let queue = Arc::<Queue<u32>>::from(boxed);
            let live = Manual::waiting(queue.take());
            queue.put(7);
            assert_eq!(live.finish(), Some(7));
        }
    });
}

#[test]
fn the_monitor_can_be_dropped_with_a_wake_up_on_its_way() {
    watchdog(|| {
        let queue = Box::new(Queue::new());
        let wakes = [(); 3].map(|()| forget(queue.take()));
        queue.put(1);
        drop(queue);
        await_state(|| wakes.iter().all(|wakes| wakes.count() == 1));
    });
}

#[test]
fn another_monitor_can_take_its_address() {
    watchdog(|| {
        let mut queue = Queue::new();
        for item in 0..3 {
            mem::forget(queue.takers(3));
            queue.put(100);
            queue = Queue::new();
            let live = Manual::waiting(queue.take());
            queue.put(item);
            assert_eq!(live.finish(), Some(item));
        }
    });
}

#[test]
fn a_moved_monitor_can_be_poisoned() {
    watchdog(|| {
        let boxed = Box::new(Queue::new());
        mem::forget(boxed.takers(3));
        let queue = Arc::<Queue<u32>>::from(boxed);
        panic_message(|| queue.inside(|_| panic!("burst")));
        Monitor::clear_poison(&*queue);
        let live = Manual::waiting(queue.take());
        queue.put(1);
        assert_eq!(live.finish(), Some(1));
    });
}

/// Forgets a future whose guard is never true, and stores what `read` makes of the state.
fn forget_watcher<T: ?Sized + Send + 'static>(
    shared: &Shared<T>,
    read: fn(&T) -> usize,
) -> Arc<AtomicUsize> {
    let seen = Arc::new(AtomicUsize::new(0));
    let sink = Arc::clone(&seen);
    forget(region!(async move shared when sink.swap(read(shared), SeqCst) == usize::MAX do ()));
    seen
}

#[test]
fn a_guard_follows_its_monitor_when_two_are_swapped() {
    watchdog(|| {
        let (mut a, mut b) = (Shared::new(String::from("a")), Shared::new(String::from("bb")));
        let (first, second) = (forget_watcher(&a, String::len), forget_watcher(&b, String::len));
        mem::swap(&mut a, &mut b);
        region!(a, b do { *a += "...."; *b += "." });
        assert_eq!((first.load(SeqCst), second.load(SeqCst)), (2, 6));
    });
}

#[test]
fn a_guard_follows_a_slice() {
    watchdog(|| {
        let boxed: Box<Shared<[usize]>> = Box::new(Shared::new([1, 2, 3]));
        let seen = forget_watcher(&boxed, |numbers| numbers.iter().sum());
        let moved = Arc::<Shared<[usize]>>::from(boxed);
        region!(moved do moved[2] = 30);
        assert_eq!(seen.load(SeqCst), 33);
    });
}

#[test]
fn a_guard_follows_a_trait_object() {
    trait Gauge: Send {
        fn read(&self) -> usize;
        fn raise(&mut self);
    }

    /// Its alignment puts it further from the start of its variable than most values are.
    #[repr(align(128))]
    struct Aligned(usize);

    impl Gauge for Aligned {
        fn read(&self) -> usize {
            self.0
        }

        fn raise(&mut self) {
            self.0 += 1;
        }
    }

    watchdog(|| {
        let boxed: Box<Shared<dyn Gauge>> = Box::new(Shared::new(Aligned(1)));
        let seen = forget_watcher(&boxed, Gauge::read);
        let moved = Arc::<Shared<dyn Gauge>>::from(boxed);
        region!(moved do moved.raise());
        assert_eq!(seen.load(SeqCst), 2);

        let sized = Box::new(Shared::new(Aligned(5)));
        let seen = forget_watcher::<dyn Gauge>(&*sized, Gauge::read);
        let moved = Arc::<Shared<Aligned>>::from(sized);
        region!(moved do moved.0 = 9);
        assert_eq!(seen.load(SeqCst), 9);
    });
}

/// The parts of a monitor can be put together around a state of another type.
#[test]
fn a_guard_does_not_outlive_the_taking_apart_of_its_monitor() {
    use monitor_rt::expansion::{put_together, take_apart};
    static TESTS: AtomicUsize = AtomicUsize::new(0);

    watchdog(|| {
        let words = Shared::new(Vec::<String>::new());
        forget(region!(async words when { TESTS.fetch_add(1, SeqCst); words.len() > 1 } do ()));
        let before = TESTS.load(SeqCst);
        let number = put_together((take_apart(words).0, u8::MAX));
        assert_eq!(region!(number do *number), u8::MAX);
        assert_eq!(TESTS.load(SeqCst), before);
    });
}
