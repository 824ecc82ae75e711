use monitor_rt::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Queue {
    items: Vec<String>,
    changed: Condition,
}

#[monitor]
impl Queue {
    pub fn first(&self) -> &str {
        &self.items[0]
    }

    fn last(&mut self) -> Option<&mut String> {
        self.items.last_mut()
    }

    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.items.iter().map(String::len)
    }

    pub fn lend<'a>(&'a self, out: &mut Vec<&'a str>) {
        out.push(&self.items[0]);
    }

    pub fn cleared(&mut self) -> &mut Self {
        self.items.clear();
        self
    }
}

#[monitor]
impl AsMut<Vec<String>> for Queue {
    fn as_mut(&mut self) -> &mut Vec<String> {
        &mut self.items
    }
}

fn private_helper(queue: &Queue) {
    queue.last();
}

fn region(names: &monitor_rt::Shared<Vec<String>>) -> usize {
    let first = monitor_rt::region!(names do &names[0]);
    first.len()
}

fn main() {}
