use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    fn across_wait(&mut self) -> usize {
        let first = &self.items[0];
        self.changed.wait();
        first.len()
    }

    fn across_signal(&self) -> usize {
        let first = &self.items[0];
        self.changed.signal();
        first.len()
    }

    fn across_wait_until(&mut self) {
        let first = &mut self.items[0];
        wait_until!(self.items.len() > 1);
        first.clear();
    }

    fn while_iterating(&mut self) {
        for _item in &self.items {
            self.changed.signal();
        }
    }

    fn announce(&self) {
        self.changed.signal_all();
    }

    fn across_helper(&mut self) -> usize {
        let first = &self.items[0];
        self.announce();
        first.len()
    }
}

#[monitor]
impl Queue {
    fn across_helper_in_another_block(&mut self) -> usize {
        let first = &self.items[0];
        self.announce();
        first.len()
    }
}

fn in_a_region(names: &monitor_rt::Shared<Vec<String>>) -> usize {
    monitor_rt::region!(names do {
        let first = &names[0];
        wait_until!(names.len() > 1);
        first.len()
    })
}

fn main() {}
