//! Monitors with guarded methods, twice over: as they stand, and with `#[delegate]` on each.

macro_rules! solutions {
    ($(#[$mode:ident])?) => {
        use monitor_rt::monitor;

        use crate::workloads::buffer::{self, Queue};
        use crate::workloads::counter;
        use crate::workloads::gate::{self, Sluice};
        use crate::workloads::philosophers::{self, Diners, Mood};
        use crate::workloads::readers_writers::{self, Users};
        use crate::workloads::round_robin::{self, Turns};

        #[monitor]
        pub(crate) struct Counter {
            count: u64,
        }

        #[monitor]
        impl counter::Counter for Counter {
            fn new() -> Self {
                Self { count: 0 }
            }

            $(#[$mode])?
            fn increment(&mut self) {
                self.count += 1;
            }

            fn value(&self) -> u64 {
                self.count
            }
        }

        #[monitor]
        pub(crate) struct Buffer {
            queue: Queue,
        }

        #[monitor]
        impl buffer::Buffer for Buffer {
            fn new(capacity: usize) -> Self {
                Self { queue: Queue::new(capacity) }
            }

            #[when(self.queue.has_room(1))]
            $(#[$mode])?
            fn put(&mut self, item: u64) {
                self.queue.push(item);
            }

            #[when(self.queue.holds(1))]
            $(#[$mode])?
            fn take(&mut self) -> u64 {
                self.queue.pop()
            }
        }

        #[monitor]
        impl buffer::BatchBuffer for Buffer {
            fn new(capacity: usize) -> Self {
                buffer::Buffer::new(capacity)
            }

            #[when(self.queue.has_room(items.len()))]
            $(#[$mode])?
            fn put_all(&mut self, items: &[u64]) {
                self.queue.push_all(items);
            }

            #[when(self.queue.holds(into.len()))]
            $(#[$mode])?
            fn take_exactly(&mut self, into: &mut [u64]) {
                self.queue.pop_into(into);
            }
        }

        #[monitor]
        pub(crate) struct RoundRobin {
            turns: Turns,
        }

        #[monitor]
        impl round_robin::RoundRobin for RoundRobin {
            fn new(threads: usize) -> Self {
                Self { turns: Turns::new(threads) }
            }

            #[when(self.turns.current == me)]
            $(#[$mode])?
            fn take_turn(&mut self, me: usize) -> u64 {
                self.turns.pass()
            }
        }

        #[monitor]
        pub(crate) struct Table {
            diners: Diners,
        }

        #[monitor]
        impl philosophers::Table for Table {
            fn new(seats: usize) -> Self {
                Self { diners: Diners::new(seats) }
            }

            #[when(self.diners.may_eat(seat))]
            $(#[$mode])?
            fn pick_up(&mut self, seat: usize) {
                self.diners.set(seat, Mood::Eating);
            }

            $(#[$mode])?
            fn put_down(&mut self, seat: usize) {
                self.diners.set(seat, Mood::Thinking);
            }
        }

        #[monitor]
        pub(crate) struct Library {
            users: Users,
        }

        // A guard is tested before the body, so a writer that finds the way barred enters twice.
        #[monitor]
        impl Library {
            $(#[$mode])?
            fn write_or_queue(&mut self) -> bool {
                self.users.writers += 1;
                let admitted = self.users.may_write();
                self.users.writing |= admitted;
                admitted
            }

            #[when(self.users.may_write())]
            $(#[$mode])?
            fn write_from_queue(&mut self) {
                self.users.writing = true;
            }

            #[when(self.users.may_read())]
            $(#[$mode])?
            fn add_reader(&mut self) {
                self.users.readers += 1;
            }

            $(#[$mode])?
            fn remove_reader(&mut self) {
                self.users.readers -= 1;
            }

            $(#[$mode])?
            fn remove_writer(&mut self) {
                self.users.end_write();
            }

            fn empty() -> Self {
                Self { users: Users::default() }
            }
        }

        impl readers_writers::Library for Library {
            fn new() -> Self {
                Self::empty()
            }

            fn start_read(&self) {
                self.add_reader();
            }

            fn end_read(&self) {
                self.remove_reader();
            }

            fn start_write(&self) {
                if !self.write_or_queue() {
                    self.write_from_queue();
                }
            }

            fn end_write(&self) {
                self.remove_writer();
            }
        }

        #[monitor]
        pub(crate) struct Gate {
            sluice: Sluice,
        }

        #[monitor]
        impl gate::Gate for Gate {
            fn new(level: usize) -> Self {
                Self { sluice: Sluice::new(level) }
            }

            #[when(self.sluice.is_open())]
            $(#[$mode])?
            fn await_open(&self) {}

            #[when(self.sluice.level > mark)]
            $(#[$mode])?
            fn await_above(&self, mark: usize) {}

            #[when(self.sluice.level == mark || self.sluice.is_open())]
            $(#[$mode])?
            fn await_at(&self, mark: usize) {}

            fn open(&mut self) {
                self.sluice.open();
            }

            $(#[$mode])?
            fn call(&mut self) -> u64 {
                self.sluice.count_call()
            }
        }
    };
}

pub(crate) mod when {
    solutions!();
}

pub(crate) mod delegate {
    solutions!(#[delegate]);
}
