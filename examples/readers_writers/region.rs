//! With conditional critical regions. Everyone takes a ticket and starts in that order, so nobody
//! is overtaken, and readers with consecutive tickets read together.

use monitor_rt::{Shared, region};

use crate::Library;

#[derive(Default)]
pub(crate) struct Tickets {
    desk: Shared<Desk>,
}

#[derive(Default)]
struct Desk {
    issued: u64,
    serving: u64,
    readers: usize,
    writing: bool,
}

impl Tickets {
    fn take_ticket(&self) -> u64 {
        region!(self.desk as desk do {
            desk.issued += 1;
            desk.issued - 1
        })
    }
}

impl Library for Tickets {
    fn start_read(&self) {
        let ticket = self.take_ticket();
        region!(self.desk as desk when desk.serving == ticket && !desk.writing do {
            desk.serving += 1;
            desk.readers += 1;
        });
    }

    fn end_read(&self) {
        region!(self.desk as desk do desk.readers -= 1);
    }

    fn start_write(&self) {
        let ticket = self.take_ticket();
        region!(self.desk as desk when desk.serving == ticket && !desk.writing && desk.readers == 0 do {
            desk.serving += 1;
            desk.writing = true;
        });
    }

    fn end_write(&self) {
        region!(self.desk as desk do desk.writing = false);
    }
}
