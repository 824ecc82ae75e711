use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    #[delegate]
    fn keeps_a_borrow(&mut self) -> usize {
        let first = &self.items[0];
        self.changed.wait();
        first.len()
    }

    #[when(!self.items.is_empty())]
    fn plain(&mut self) {}

    #[delegate]
    fn calls_a_plain_helper(&mut self) {
        self.plain();
    }
}

#[monitor]
impl Queue {
    #[delegate]
    fn calls_one_in_another_block(&mut self) {
        self.plain();
    }
}

fn main() {}
