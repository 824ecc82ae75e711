use monitor_rt::{Condition, monitor};

#[monitor]
struct Tally {
    count: u32,
    changed: Condition,
}

#[monitor]
impl Tally {
    fn quietly(&self) {
        self.count += 1;
    }

    fn aloud(&self) {
        self.count += 1;
        self.changed.signal();
    }

    #[when(self.count > 0)]
    fn guarded(&self) {
        self.count -= 1;
    }
}

fn main() {}
