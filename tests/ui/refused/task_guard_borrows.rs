use monitor_rt::{Shared, region};

async fn of_an_argument(names: &Shared<Vec<String>>, wanted: &str) {
    region!(async names when names.iter().any(|name| name == wanted) do ()).await;
}

async fn of_a_local(level: &Shared<u32>) {
    let least = 1;
    let borrowed = &least;
    region!(async level when *level >= *borrowed do ()).await;
}

struct Pool {
    free: Shared<u32>,
    least: u32,
}

impl Pool {
    async fn of_self(&self) {
        region!(async self.free as free when *free >= self.least do ()).await;
    }
}

/// Only the compiler sees this one.
async fn of_a_call(level: &Shared<usize>, name: String) {
    let trimmed = name.trim();
    region!(async level when *level >= trimmed.len() do ()).await;
}

fn main() {}
