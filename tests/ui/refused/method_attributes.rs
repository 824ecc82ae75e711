use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    #[wehn(self.items.is_empty())]
    fn misspelt(&self) {}

    #[when]
    fn no_condition(&self) {}

    #[when(true)]
    #[when(false)]
    fn two_conditions(&self) {}

    #[when(true, within limit)]
    fn with_a_limit(&self) {}

    #[when(true)]
    fn no_receiver() {}

    #[delegate(always)]
    fn with_arguments(&self) {}

    #[delegate]
    #[track_caller]
    fn tracked(&self) {}

    #[invariant(true)]
    fn misplaced(&self) {}

    const fn constant(&self) {}
}

fn callers_are_not_blamed(queue: &Queue) {
    queue.misspelt();
    queue.constant();
}

#[monitor]
struct Level {
    height: u32,
}

#[monitor]
#[invariant(self.height > 0)]
impl Level {}

fn main() {}
