//! The gate's guarded methods with each comparison inside a call, where the macro cannot see it.
//! Every exit then tests every waiter.

use monitor_rt::monitor;

use crate::workloads::gate::{self, Sluice};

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
    fn await_open(&self) {}

    #[when(self.sluice.is_above(mark))]
    fn await_above(&self, mark: usize) {}

    #[when(self.sluice.is_at(mark) || self.sluice.is_open())]
    fn await_at(&self, mark: usize) {}

    fn open(&mut self) {
        self.sluice.open();
    }

    fn call(&mut self) -> u64 {
        self.sluice.count_call()
    }
}
