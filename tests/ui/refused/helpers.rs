use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    fn announce(&self) {
        self.changed.signal();
    }

    #[when(!self.items.is_empty())]
    fn take(&mut self) -> Option<String> {
        self.items.pop()
    }

    fn from_closures(&mut self) {
        (0..2).for_each(|_| self.announce());
        (0..2).for_each(|_| drop(self.take()));
    }

    fn ring(&mut self) {
        self.changed.signal();
    }

    #[delegate]
    fn from_a_delegated_body(&mut self) {
        self.ring();
    }
}

#[monitor]
impl Queue {
    fn from_a_closure_in_another_block(&mut self) {
        (0..2).for_each(|_| drop(self.take()));
    }

    fn from_a_shared_method_in_another_block(&self) {
        self.take();
    }

    fn calls_a_method_that_would_enter_again(&mut self) {
        self.take_two();
    }
}

impl Queue {
    fn take_two(&self) {
        self.take();
        self.take();
    }
}

fn main() {}
