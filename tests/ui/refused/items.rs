use monitor_rt::monitor;

#[monitor]
enum Choice {}

#[monitor]
fn function() {}

#[monitor]
trait Trait {}

#[monitor]
struct Tuple(u32);

#[monitor(fair)]
#[derive(Clone, Default)]
#[invarient(self.n > 0)]
#[invariant(self.n > 0, self.n < 9)]
#[invariant(self.n)]
struct Counter {
    n: u32,
}

#[monitor]
impl Trait for &Counter {}

fn main() {
    function();
    let _ = (Tuple(1), Counter::default());
}
