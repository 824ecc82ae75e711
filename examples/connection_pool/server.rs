//! A stand-in for a database, which counts its connections and misbehaves on request.

use std::panic;

use monitor_rt::monitor;

use crate::pool::Connector;

#[derive(Clone, Copy)]
pub(crate) enum Fault {
    Refuse,
    Panic,
    /// Takes until `resume` is called.
    Stall,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Refused;

#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) opened: usize,
    pub(crate) open: usize,
    pub(crate) most_open: usize,
}

#[monitor]
#[derive(Default)]
pub(crate) struct Server {
    counts: Counts,
    next_fault: Option<Fault>,
    stalled: bool,
}

#[monitor]
impl Server {
    pub(crate) fn counts(&self) -> Counts {
        self.counts
    }

    pub(crate) fn spoil_next_connect(&mut self, fault: Fault) {
        self.next_fault = Some(fault);
    }

    #[when(self.stalled)]
    pub(crate) fn await_stall(&self) {}

    pub(crate) fn resume(&mut self) {
        self.stalled = false;
    }

    fn accept(&mut self) -> Result<(), Refused> {
        match self.next_fault.take() {
            Some(Fault::Refuse) => return Err(Refused),
            Some(Fault::Panic) => outside!(crash()),
            Some(Fault::Stall) => {
                self.stalled = true;
                wait_until!(!self.stalled);
            }
            None => {}
        }
        self.counts.opened += 1;
        self.counts.open += 1;
        self.counts.most_open = self.counts.most_open.max(self.counts.open);
        Ok(())
    }

    fn hang_up(&mut self) {
        self.counts.open -= 1;
    }
}

/// Panics, without a message on standard error.
pub(crate) fn crash() {
    panic::resume_unwind(Box::new("crashed on request"));
}

pub(crate) struct Connection<'a> {
    server: &'a Server,
    pub(crate) broken: bool,
}

impl Drop for Connection<'_> {
    fn drop(&mut self) {
        self.server.hang_up();
    }
}

impl<'a> Connector for &'a Server {
    type Connection = Connection<'a>;
    type Error = Refused;

    fn connect(&self) -> Result<Connection<'a>, Refused> {
        self.accept().map(|()| Connection { server: self, broken: false })
    }

    fn is_alive(&self, connection: &mut Connection<'a>) -> bool {
        !connection.broken
    }
}
