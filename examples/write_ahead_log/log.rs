//! Group commit: records pile up while one batch is being synced, and the next sync covers them all.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::mem;

use monitor_rt::monitor;

/// Positions are counts of bytes from the start of the log.
#[monitor]
#[derive(Default)]
#[invariant(self.durable <= self.end)]
pub(crate) struct Log {
    unwritten: Vec<u8>,
    end: usize,
    durable: usize,
    closed: bool,
    /// After a failed write or sync the file's contents are unknown, so the failure is final.
    failure: Option<ErrorKind>,
}

#[monitor]
impl Log {
    /// Adds a record, and returns the position of its end. It is not yet on disk.
    pub(crate) fn append(&mut self, record: &[u8]) -> io::Result<usize> {
        if self.closed {
            return Err(self.failure.unwrap_or(ErrorKind::BrokenPipe).into());
        }
        self.unwritten.extend_from_slice(record);
        self.end += record.len();
        Ok(self.end)
    }

    /// Waits until the log is on disk up to a `position` that `append` has returned.
    ///
    /// The guard is keyed: beside the state it reads one integer, in one comparison. So waiters are
    /// kept in order of position, and an `append` does not test the guard of each.
    #[when(self.durable >= position || self.failure.is_some())]
    #[also(async = commit_async)]
    pub(crate) fn commit(&self, position: usize) -> io::Result<()> {
        match self.failure {
            Some(kind) if self.durable < position => Err(kind.into()),
            _ => Ok(()),
        }
    }

    /// Takes no more records. Those appended so far will still be written.
    pub(crate) fn close(&mut self) {
        self.closed = true;
    }

    /// Writes batches until the log is closed, and counts them. Exactly one thread runs this.
    pub(crate) fn write_to(&mut self, mut file: File) -> io::Result<usize> {
        let mut batches = 0;
        loop {
            wait_until!(self.closed || !self.unwritten.is_empty());
            let batch = mem::take(&mut self.unwritten);
            if batch.is_empty() {
                return Ok(batches);
            }
            if let Err(error) = outside!(file.write_all(&batch).and_then(|()| file.sync_data())) {
                self.failure = Some(error.kind());
                self.closed = true;
                return Err(error);
            }
            self.durable += batch.len();
            batches += 1;
        }
    }
}
