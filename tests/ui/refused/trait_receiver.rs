use monitor_rt::monitor;

trait Sink {
    fn add(&mut self, n: u32);
}

#[monitor]
struct Total {
    n: u32,
}

#[monitor]
impl Sink for Total {
    fn add(&mut self, n: u32) {
        self.n += n;
    }
}

fn main() {}
