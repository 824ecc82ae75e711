use monitor_rt::{Shared, monitor, region};
use std::cell::Cell;
use std::rc::Rc;

#[monitor]
#[derive(Default)]
struct Local {
    value: Rc<u32>,
}

fn spawn(_: impl FnOnce() + Send) {}

fn monitor_state(local: &Local) {
    spawn(|| _ = std::ptr::from_ref(local));
}

fn region_state(shared: &Shared<Rc<u32>>) {
    spawn(|| region!(shared do ()));
}

#[monitor]
struct Counter {
    n: u32,
}

#[monitor]
impl Counter {
    #[when(self.n > least.get())]
    fn guard(&self, least: &Cell<u32>) {}

    fn mid_body(&self, least: Rc<u32>) {
        wait_until!(self.n > *least);
    }

    #[delegate]
    fn delegated_argument(&self, _cell: &Cell<u32>) {}

    #[delegate]
    fn delegated_result(&self) -> Rc<u32> {
        Rc::new(self.n)
    }
}

fn region_guard(a: &Shared<u32>, least: &Cell<u32>) {
    region!(a when *a > least.get() do ());
}

fn guard_of_several(a: &Shared<u32>, b: &Shared<u32>, least: &Cell<u32>) {
    region!(a, b when *a > least.get() do ());
}

/// A thread that leaves `a` would read `local`.
fn one_of_several(a: &Shared<u32>, local: &Shared<Rc<u32>>) {
    region!(a, local when *a > **local do ());
}

fn main() {}
