use monitor_rt::monitor;

#[derive(Debug, Default)]
#[monitor]
struct Counter {
    n: u32,
}

fn main() {}
