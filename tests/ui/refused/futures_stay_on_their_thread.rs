use monitor_rt::{Condition, Shared, monitor, region};
use std::cell::Cell;
use std::rc::Rc;

/// `Send`, without the runtime's private types in the messages.
trait Crosses {}

#[diagnostic::do_not_recommend]
impl<T: Send> Crosses for T {}

fn send(_: impl Crosses) {}

#[monitor]
struct Holder<T> {
    value: T,
    changed: Condition,
}

#[monitor]
impl<T> Holder<T> {
    async fn set(&mut self, value: T) {
        self.value = value;
    }

    #[when(least.get() > 0)]
    async fn guard_reads_a_cell(&self, least: Cell<u32>) {}

    #[delegate]
    fn keeps_an_rc(&mut self) -> u32 {
        let kept = Rc::new(1);
        self.changed.wait();
        *kept
    }
}

fn tasks(holder: &Holder<Rc<u32>>, shared: &Shared<Rc<u32>>) {
    send(holder.set(Rc::new(1)));
    send(region!(async shared do ()));
}

fn main() {}
