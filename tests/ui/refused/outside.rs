use monitor_rt::{Condition, Shared, monitor, region};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    fn uses_self(&mut self) {
        outside!(self.items.len());
    }

    fn statements(&mut self) {
        outside!(let n = 1; n);
    }

    fn keeps_a_borrow(&mut self) -> usize {
        let first = &self.items[0];
        outside!(first.len())
    }

    fn in_a_closure(&mut self) {
        (0..2).for_each(|_| outside!(()));
    }

    fn leaves(&mut self) {
        outside!(());
    }

    fn from_a_closure(&mut self) {
        (0..2).for_each(|_| self.leaves());
    }

    #[delegate]
    fn delegated(&mut self) {
        outside!(());
    }

    fn by_value(self) {
        outside!(());
    }
}

fn in_regions(n: &Shared<u32>) {
    region!(n do outside!(println!("{n}")));
    region!(n do {
        let n = *n;
        outside!(());
    });
}

fn main() {}
