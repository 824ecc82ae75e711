use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    #[when(self.items.pop().is_some())]
    fn changes_a_field(&mut self) {}

    fn shrink(&mut self) -> bool {
        self.items.pop().is_some()
    }

    #[when(self.shrink())]
    fn calls_a_helper_that_does(&mut self) {}

    #[when({ n += 1; n > 2 })]
    fn changes_an_argument(&mut self, mut n: u32) {}

    #[when(self.items.len())]
    fn is_not_a_bool(&self) {}

    #[when(std::thread::current().name().is_some())]
    fn asks_for_its_thread(&self) {}

    #[when(let Some(_) = self.items.first())]
    fn binds(&self) {}

    fn returns_early(&self) -> Option<()> {
        wait_until!(self.items.first()?.is_empty());
        None
    }

    fn misspells_within(&self, limit: std::time::Duration) {
        wait_until!(self.items.is_empty(), whithin limit);
    }
}

fn region(names: &monitor_rt::Shared<Vec<String>>) {
    monitor_rt::region!(names when names.pop().is_some() do ());
}

fn main() {}
