//! With a Hoare monitor. The two sides take turns: a waiting writer stops new readers, and a writer
//! that leaves lets in all the readers that waited, ahead of the next writer.

use monitor_rt::{Condition, monitor};

use crate::Library;

#[monitor]
#[invariant(!self.writing || self.readers == 0)]
#[derive(Default)]
pub(crate) struct Phases {
    readers: usize,
    writing: bool,
    may_read: Condition,
    may_write: Condition,
}

#[monitor]
impl Library for Phases {
    fn start_read(&mut self) {
        if self.writing || self.may_write.waiters() > 0 {
            self.may_read.wait();
        }
        self.readers += 1;
    }

    fn end_read(&mut self) {
        self.readers -= 1;
        if self.readers == 0 {
            self.may_write.signal();
        }
    }

    fn start_write(&mut self) {
        if self.writing || self.readers > 0 {
            self.may_write.wait();
        }
        self.writing = true;
    }

    fn end_write(&mut self) {
        self.writing = false;
        if self.may_read.waiters() > 0 {
            self.may_read.signal_all();
        } else {
            self.may_write.signal();
        }
    }
}
