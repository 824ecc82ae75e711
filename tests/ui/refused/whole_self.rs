use monitor_rt::monitor;

#[monitor]
struct Seats {
    free: u32,
}

struct Seat<'a> {
    of: &'a Seats,
}

#[monitor]
impl Seats {
    pub fn seat(&self) -> Seat<'_> {
        Seat { of: self }
    }

    fn private_seat(&mut self) -> Seat<'_> {
        Seat { of: self }
    }

    fn named(&self) {
        let _me: &Self = self;
    }

    fn operands(&mut self, other: &Self) {
        self[0] = 1;
        *self += 1;
        for _ in self {}
        let _ = (other != self, -self);
        let _ = write!(self, "text");
    }

    fn spawns(&'static self) {
        std::thread::spawn(move || self.named());
        std::thread::Builder::new().spawn(move || self.free);
    }

    fn spawns_in_a_scope(&self) {
        std::thread::scope(|scope| drop(scope.spawn(|| self.private_seat())));
    }

    fn paired(&self) -> (&Self, u32) {
        (self, self.free)
    }
}

fn main() {}
