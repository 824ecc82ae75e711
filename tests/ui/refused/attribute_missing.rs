use monitor_rt::monitor;

struct Plain {
    n: u32,
}

#[monitor]
impl Plain {
    fn get(&self) -> u32 {
        self.n
    }
}

fn main() {}
