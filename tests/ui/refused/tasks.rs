use monitor_rt::{Condition, Shared, monitor, region};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    async fn awaits(&mut self) {
        std::future::ready(()).await;
    }

    async fn waits(&mut self) {
        wait_until!(self.items.is_empty());
    }

    async fn leaves(&mut self) {
        outside!(());
    }

    #[also(async = signals_async)]
    fn signals(&mut self) {
        self.changed.signal();
    }

    #[when(self.items.is_empty())]
    fn guarded(&self) {}

    async fn calls_a_guarded_helper(&self) {
        self.guarded();
    }

    #[delegate]
    async fn delegated(&self) {}

    #[when(self.items.iter().any(|item| item == wanted))]
    async fn borrows(&self, wanted: &str) {}

    async fn lends(&self) -> &str {
        &self.items[0]
    }

    fn calls_an_async_method(&self) {
        let _ = self.awaits();
    }
}

fn regions(a: &Shared<u32>, b: &Shared<u32>) {
    let _ = region!(async a, b do ());
    let _ = region!(async a when *a > 0 within std::time::Duration::ZERO do {} else {});
    let _ = region!(async a do std::future::ready(()).await);
    let _ = region!(async a do wait_until!(*a > 0));
    let _ = region!(async a do outside!(()));
    let _ = region!(async a when std::future::ready(true).await do ());
}

async fn returns(a: &Shared<u32>) {
    region!(async a when *a > 0 do { *a -= 1 } else { return }).await;
    region!(async a do if *a == 0 { return; }).await;
    // This one skips something.
    region!(async a do { if *a == 0 { return; } *a -= 1 }).await;
}

fn main() {}
