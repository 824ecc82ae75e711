//! A monitor needs two imports, and `if` is enough before a wait.
#![forbid(unsafe_code)]
#![deny(warnings)]

use monitor_rt::{Condition, monitor};

#[monitor]
struct Mailbox<T> {
    letter: Option<T>,
    emptied: Condition,
}

#[monitor]
impl<T> Mailbox<T> {
    const fn new() -> Self {
        Self { letter: None, emptied: Condition::new() }
    }

    fn post(&mut self, letter: T) {
        if self.letter.is_some() {
            self.emptied.wait();
        }
        assert!(self.letter.replace(letter).is_none());
    }

    #[when(self.letter.is_some())]
    fn collect(&mut self) -> T {
        let letter = self.letter.take().unwrap();
        self.emptied.signal();
        letter
    }
}

static MAILBOX: Mailbox<u32> = Mailbox::new();

fn main() {
    std::thread::spawn(|| (0..3).for_each(|n| MAILBOX.post(n)));
    assert_eq!([(); 3].map(|()| MAILBOX.collect()), [0, 1, 2]);
}
