//! A pool that opens connections on demand, up to a fixed number.
//!
//! A caller takes a *slot* inside the monitor, and does everything slow or fallible outside it:
//! connecting, checking and closing. The handle owns the slot before it has a connection, so every
//! way out of `get` gives the slot back.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::{error, fmt, thread};

use monitor_rt::{Limit, Shared, region};

pub(crate) trait Connector {
    type Connection;
    type Error;

    fn connect(&self) -> Result<Self::Connection, Self::Error>;

    /// Whether a connection that has been idle still works.
    fn is_alive(&self, connection: &mut Self::Connection) -> bool;
}

/// Clones share their connections.
pub(crate) struct Pool<C: Connector>(Arc<Inner<C>>);

/// What never changes is beside the monitor, where it can be read without entering.
struct Inner<C: Connector> {
    connector: C,
    slots: Shared<Slots<C::Connection>>,
}

struct Slots<T> {
    free: usize,
    /// Never more than `free`. The most recently used is last.
    idle: Vec<T>,
}

impl<C: Connector> Pool<C> {
    pub(crate) fn new(connector: C, capacity: usize) -> Self {
        assert!(capacity > 0, "a pool needs room for a connection");
        let slots = Shared::new(Slots { free: capacity, idle: Vec::with_capacity(capacity) });
        Self(Arc::new(Inner { connector, slots }))
    }

    /// Lends an idle connection, or opens one. `limit` bounds the wait for a slot; the connector
    /// must bound its own calls.
    pub(crate) fn get(&self, limit: impl Limit) -> Result<Handle<C>, Error<C::Error>> {
        let Inner { connector, slots } = &*self.0;
        let connection = region!(slots when slots.free > 0 within limit do {
            slots.free -= 1;
            slots.idle.pop()
        } else {
            return Err(Error::TimedOut);
        });
        let mut handle = Handle { pool: self.clone(), connection };
        handle.connection.take_if(|connection| !connector.is_alive(connection));
        if handle.connection.is_none() {
            handle.connection = Some(connector.connect().map_err(Error::Connect)?);
        }
        Ok(handle)
    }
}

impl<C: Connector> Clone for Pool<C> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// A connection on loan. Dropping the handle returns it to the pool.
pub(crate) struct Handle<C: Connector> {
    pool: Pool<C>,
    /// `None` only while `get` connects, and on the way to being dropped.
    connection: Option<C::Connection>,
}

impl<C: Connector> Handle<C> {
    /// Closes a connection that must not be lent again, and frees its slot.
    pub(crate) fn discard(mut handle: Self) {
        handle.connection = None;
    }
}

impl<C: Connector> Drop for Handle<C> {
    fn drop(&mut self) {
        // A panic may have left the connection in the middle of a request.
        let connection = self.connection.take().filter(|_| !thread::panicking());
        region!(self.pool.0.slots as slots do {
            slots.free += 1;
            slots.idle.extend(connection);
        });
    }
}

impl<C: Connector> Deref for Handle<C> {
    type Target = C::Connection;

    fn deref(&self) -> &Self::Target {
        self.connection.as_ref().expect("`get` returns a handle with a connection")
    }
}

impl<C: Connector> DerefMut for Handle<C> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.connection.as_mut().expect("`get` returns a handle with a connection")
    }
}

#[derive(Debug, PartialEq)]
pub(crate) enum Error<E> {
    TimedOut,
    Connect(E),
}

impl<E> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TimedOut => "timed out waiting for a connection",
            Self::Connect(_) => "could not open a connection",
        })
    }
}

impl<E: error::Error + 'static> error::Error for Error<E> {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        match self {
            Self::TimedOut => None,
            Self::Connect(cause) => Some(cause),
        }
    }
}
