use monitor_rt::{Shared, region};

async fn of_an_argument(names: &Shared<Vec<String>>, wanted: &str) {
    region!(async names when names.iter().any(|name| name == wanted) do ()).await;
}

async fn of_a_local(level: &Shared<u32>) {
    let least = 1;
    let borrowed = &least;
    region!(async level when *level >= *borrowed do ()).await;
}

fn main() {}
