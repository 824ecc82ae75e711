//! Monitors with Hoare's conditions, twice over: as they stand, and with `#[delegate]`.

macro_rules! solutions {
    ($(#[$mode:ident])?) => {
        use monitor_rt::{Condition, monitor};

        use crate::workloads::buffer::{self, Queue};
        use crate::workloads::philosophers::{self, Diners, Mood};
        use crate::workloads::readers_writers::{self, Users};
        use crate::workloads::round_robin::{self, Turns};

        fn conditions(count: usize) -> Vec<Condition> {
            (0..count).map(|_| Condition::new()).collect()
        }

        #[monitor]
        pub(crate) struct Buffer {
            queue: Queue,
            room: Condition,
            items: Condition,
        }

        #[monitor]
        impl buffer::Buffer for Buffer {
            fn new(capacity: usize) -> Self {
                let queue = Queue::new(capacity);
                Self { queue, room: Condition::new(), items: Condition::new() }
            }

            $(#[$mode])?
            fn put(&mut self, item: u64) {
                if !self.queue.has_room(1) {
                    self.room.wait();
                }
                self.queue.push(item);
                self.items.signal();
            }

            $(#[$mode])?
            fn take(&mut self) -> u64 {
                if !self.queue.holds(1) {
                    self.items.wait();
                }
                let item = self.queue.pop();
                self.room.signal();
                item
            }
        }

        // The signaller does not know how much each waiter needs, so each looks for itself.
        #[monitor]
        impl buffer::BatchBuffer for Buffer {
            fn new(capacity: usize) -> Self {
                buffer::Buffer::new(capacity)
            }

            $(#[$mode])?
            fn put_all(&mut self, items: &[u64]) {
                while !self.queue.has_room(items.len()) {
                    self.room.wait();
                }
                self.queue.push_all(items);
                self.items.signal_all();
            }

            $(#[$mode])?
            fn take_exactly(&mut self, into: &mut [u64]) {
                while !self.queue.holds(into.len()) {
                    self.items.wait();
                }
                self.queue.pop_into(into);
                self.room.signal_all();
            }
        }

        #[monitor]
        pub(crate) struct RoundRobin {
            turns: Turns,
            my_turn: Vec<Condition>,
        }

        #[monitor]
        impl round_robin::RoundRobin for RoundRobin {
            fn new(threads: usize) -> Self {
                Self { turns: Turns::new(threads), my_turn: conditions(threads) }
            }

            $(#[$mode])?
            fn take_turn(&mut self, me: usize) -> u64 {
                if self.turns.current != me {
                    self.my_turn[me].wait();
                }
                let taken = self.turns.pass();
                self.my_turn[self.turns.current].signal();
                taken
            }
        }

        #[monitor]
        pub(crate) struct Table {
            diners: Diners,
            forks_free: Vec<Condition>,
        }

        #[monitor]
        impl philosophers::Table for Table {
            fn new(seats: usize) -> Self {
                Self { diners: Diners::new(seats), forks_free: conditions(seats) }
            }

            $(#[$mode])?
            fn pick_up(&mut self, seat: usize) {
                if !self.diners.may_eat(seat) {
                    self.diners.set(seat, Mood::Hungry);
                    self.forks_free[seat].wait();
                }
                self.diners.set(seat, Mood::Eating);
            }

            $(#[$mode])?
            fn put_down(&mut self, seat: usize) {
                self.diners.set(seat, Mood::Thinking);
                for other in self.diners.neighbours(seat) {
                    if self.diners.should_wake(other) {
                        self.forks_free[other].signal();
                    }
                }
            }
        }

        #[monitor]
        #[derive(Default)]
        pub(crate) struct Library {
            users: Users,
            readable: Condition,
            writable: Condition,
        }

        #[monitor]
        impl readers_writers::Library for Library {
            fn new() -> Self {
                Self::default()
            }

            $(#[$mode])?
            fn start_read(&mut self) {
                if !self.users.may_read() {
                    self.readable.wait();
                }
                self.users.readers += 1;
            }

            $(#[$mode])?
            fn end_read(&mut self) {
                self.users.readers -= 1;
                if self.users.readers == 0 {
                    self.writable.signal();
                }
            }

            $(#[$mode])?
            fn start_write(&mut self) {
                self.users.writers += 1;
                if !self.users.may_write() {
                    self.writable.wait();
                }
                self.users.writing = true;
            }

            $(#[$mode])?
            fn end_write(&mut self) {
                self.users.end_write();
                if self.users.may_read() {
                    self.readable.signal_all();
                } else {
                    self.writable.signal();
                }
            }
        }
    };
}

pub(crate) mod plain {
    solutions!();
}

pub(crate) mod delegate {
    solutions!(#[delegate]);
}
