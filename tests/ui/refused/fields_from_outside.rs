use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

fn function(queue: &Queue) -> usize {
    queue.items.len()
}

#[monitor]
impl Queue {
    fn new() -> Self {
        Self::default()
    }

    fn after_construction() -> Self {
        let queue = Self::new();
        queue.items = Vec::new();
        queue
    }

    fn another_monitor(&self, other: &Self) -> bool {
        self.items == other.items
    }

    fn taken_apart(&mut self, other: Self) {
        let Self { items, .. } = other;
        self.items = items;
    }

    fn pointer_receiver(self: std::sync::Arc<Self>) -> usize {
        self.items.len()
    }

    fn passes_self(&self) -> usize {
        function(self)
    }
}

fn main() {}
