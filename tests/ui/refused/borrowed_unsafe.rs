use monitor_rt::{Shared, monitor, region};

unsafe fn danger() -> bool {
    true
}

#[monitor]
#[invariant(danger())]
struct Subject {}

#[monitor]
impl Subject {
    #[when(danger())]
    fn guarded(&self) {
        wait_until!(danger());
    }

    #[delegate]
    fn delegated(&self) {
        danger();
    }

    unsafe fn risky(&self) {}

    fn calls_risky(&self) {
        self.risky();
    }
}

fn main() {
    let v = Shared::new(0);
    region!(v when danger() do danger());
}
