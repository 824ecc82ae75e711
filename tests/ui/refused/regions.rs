use monitor_rt::{Shared, region};
use std::time::Duration;

fn malformed(v: Shared<u32>, pair: (Shared<u32>, Shared<u32>), limit: Duration) {
    region!();
    region!(v);
    region!(v wehn *v > 0 do ());
    region!(v when do ());
    region!(v when *v > 0 { *v = 0 });
    region!(v do);
    region!(v do *v += 1; *v += 2);
    region!(pair.0 do ());
    region!(v within limit do { } else { });
    region!(v when *v > 0 within limit do { });
    region!(v do { } else { });
}

fn wrong_types(n: u32, v: Shared<u32>) {
    region!(n do ());
    region!(v when *v > 0 within 5 do { } else { });
}

fn shadowed(v: Shared<u32>) {
    region!(v do {
        let v = *v;
        wait_until!(v > 0);
    });
}

async fn awaits(v: Shared<u32>) {
    region!(v do std::future::ready(()).await);
}

fn main() {}
