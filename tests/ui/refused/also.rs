use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    #[also]
    fn empty(&self) {}

    #[also(timeout = unknown_within)]
    fn unknown_key(&self) {}

    #[also(try = "quoted")]
    fn not_a_name(&self) {}

    #[also(try = first, try = second)]
    fn twice(&self) {}

    #[also(try = twice)]
    fn taken(&self) {}

    #[also(async = again)]
    async fn already(&self) {}

    #[also(try = try_new)]
    fn no_receiver() {}

    #[aslo(try = try_misspelt)]
    fn misspelt(&self) {}

    #[also(try = try_first)]
    fn lends(&self) -> &str {
        &self.items[0]
    }
}

trait Source {
    fn next(&self);
}

#[monitor]
impl Source for Queue {
    #[also(try = try_next, within = next_within)]
    fn next(&self) {}
}

#[monitor(poison = false)]
impl Queue {}

#[monitor(poison = never)]
struct Sturdy {}

fn main() {}
