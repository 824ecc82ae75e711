//! `#[tracing::instrument]` makes the spans that it makes on a plain struct.

use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use monitor_rt::{Condition, monitor};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber, instrument};

use crate::same_as_plain;

struct Spans(Arc<Mutex<Vec<String>>>);

impl Subscriber for Spans {
    fn new_span(&self, span: &Attributes<'_>) -> Id {
        let mut fields = Vec::new();
        span.record(&mut |field: &Field, value: &dyn Debug| {
            fields.push(format!("{field}={value:?}"));
        });
        fields.sort();
        fields.insert(0, span.metadata().name().to_owned());
        self.0.lock().unwrap().push(fields.join(" "));
        Id::from_u64(1)
    }

    /// Leaves out the spans of the library's own `tracing` feature.
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == module_path!()
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &Event<'_>) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

fn spans_of(action: impl FnOnce()) -> Vec<String> {
    let spans = Arc::new(Mutex::new(Vec::new()));
    tracing::subscriber::with_default(Spans(Arc::clone(&spans)), action);
    std::mem::take(&mut spans.lock().unwrap())
}

same_as_plain!(names_and_fields_are_the_same {
    #[monitor]
    #[derive(Debug, Default)]
    struct Account {
        balance: u32,
    }

    #[monitor]
    impl Account {
        #[instrument]
        fn deposit(&mut self, amount: u32) {
            self.balance += amount;
        }

        #[tracing::instrument(name = "twice", skip(self, amount), fields(before = self.balance))]
        fn deposit_twice(&mut self, amount: u32) {
            self.deposit(amount);
            self.deposit(amount);
        }

        #[instrument(skip_all, fields(%self.balance, self.balance), ret, err)]
        fn balance(&self) -> Result<u32, String> {
            self.balance.checked_sub(1).ok_or_else(String::new)
        }

        #[instrument(fields(double = fee * 2))]
        fn close(self, fee: u32) -> u32 {
            self.balance - fee
        }
    }

    fn observe() -> Vec<String> {
        let spans = spans_of(|| {
            let mut account = Account::default();
            account.deposit_twice(2);
            assert_eq!(account.balance(), Ok(3));
            assert_eq!(account.close(1), 3);
        });
        assert_eq!(spans.len(), 5);
        spans
    }
});

#[test]
fn on_methods_that_wait() {
    #[monitor]
    #[derive(Default)]
    struct Pool {
        free: u32,
        freed: Condition,
    }

    #[monitor]
    impl Pool {
        #[instrument(skip(self), fields(free = self.free), ret)]
        fn give(&mut self, n: u32) {
            self.free += n;
            self.freed.signal();
        }

        #[instrument(skip(self), fields(free = self.free))]
        #[when(self.free >= n)]
        fn take(&mut self, n: u32) {
            self.free -= n;
        }

        #[instrument(skip(self))]
        #[delegate]
        #[when(self.free > 0)]
        fn take_one(&mut self) {
            self.free -= 1;
        }
    }

    let pool = Pool::default();
    let spans = spans_of(|| {
        pool.give(3);
        pool.take(2);
        pool.take_one();
    });
    assert_eq!(spans, ["give free=0 n=3", "take free=3 n=2", "take_one"]);
}
