use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    fn unfinished(&mut self) {
        self.changed.wait();
        wait_until!(self.items.is_empty());
        self.items.
    }

    fn len(&self) -> usize {
        self.items.len()
    }

    fn no_body(&self) -> usize;

    #[when(self.items.len() >)]
    fn unfinished_guard(&self) {}
}

#[monitor]
struct Pair {
    first: u32
    second: u32,
    third: ,
}

#[monitor]
impl Pair {
    fn sum(&self) -> u32 {
        self.first + self.second
    }
}

fn main() {
    let queue = Queue::default();
    queue.unfinished();
    queue.unfinished_guard();
    let _: usize = queue.len();
}
