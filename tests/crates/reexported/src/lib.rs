//! Uses `monitor-rt` only through another crate, on edition 2021.

use renamed::runtime;

#[path = "../../strict.rs"]
pub mod strict;

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use crate::runtime::monitor;

    #[test]
    fn another_crates_macro_may_emit_a_monitor() {
        renamed::counter!(Counter);
        let counter = Counter::default();
        assert_eq!([counter.next(), counter.next()], [1, 2]);
    }

    /// Before edition 2024, the temporaries of a body's tail outlive its locals.
    #[test]
    fn a_body_keeps_its_edition() {
        struct Noisy<'a>(&'a RefCell<Vec<u8>>, u8);
        impl Drop for Noisy<'_> {
            fn drop(&mut self) {
                self.0.borrow_mut().push(self.1);
            }
        }

        #[monitor(crate = renamed::runtime)]
        #[derive(Default)]
        struct Subject {
            tail: u8,
            notes: RefCell<Vec<u8>>,
        }

        #[monitor(crate = renamed::runtime)]
        impl Subject {
            fn run(&self, order: &RefCell<Vec<u8>>) -> u8 {
                let _local = Noisy(order, 1);
                Noisy(order, self.tail).1
            }

            fn finish(self) -> usize {
                self.notes.borrow().len()
            }
        }

        let order = RefCell::default();
        Subject::default().run(&order);
        assert_eq!(order.into_inner(), [1, 0]);
        assert_eq!(Subject::default().finish(), 0);
    }
}
