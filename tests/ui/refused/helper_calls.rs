use monitor_rt::monitor;

#[monitor]
#[invariant(self.is_vaild())]
struct Total {
    n: u32,
}

#[monitor]
impl Total {
    fn add(&mut self, k: u32) {
        self.n += k;
    }

    fn is_empty(&self) -> bool {
        self.n == 0
    }

    fn in_the_same_block(&mut self) {
        self.is_emtpy();
        self.add();
        self.is_empty(1);
        self.add("one");
    }
}

#[monitor]
impl Total {
    fn in_another_block(&mut self) {
        self.add(1, 2);
        let _ = self.clone();
    }
}

fn main() {}
