use monitor_rt::{Condition, Shared, monitor, region};
use std::time::Duration;

#[monitor]
struct Door {
    n: u32,
    open: Condition,
}

#[monitor]
impl Door {
    fn knock(&mut self) {
        self.open.notify_one();
        self.open.notify_all();
    }

    fn pass(&mut self) {
        self.open.wait(self.n);
        self.open.wait_timeout(self.n, Duration::ZERO);
        self.open.wait_while(self.n, |n: &mut u32| *n == 0);
    }
}

fn in_a_region(door: &Shared<Condition>) {
    region!(door do door.wait(()));
}

fn main() {}
