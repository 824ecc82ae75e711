use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

macro_rules! opaque {
    ($action:expr) => {
        $action
    };
}

#[monitor]
impl Queue {
    fn in_a_closure(&mut self) {
        (0..2).for_each(|_| self.changed.wait());
        (0..2).for_each(|_| wait_until!(self.items.is_empty()));
    }

    fn in_a_macro(&mut self) {
        opaque!(self.changed.signal());
        opaque!(wait_until!(self.items.is_empty()));
    }

    fn by_value(self) {
        wait_until!(self.items.is_empty());
    }
}

fn outside(condition: &Condition) {
    condition.wait_priority(1);
}

fn main() {}
