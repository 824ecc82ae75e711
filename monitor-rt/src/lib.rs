//! Monitors and conditional critical regions for blocking threads.
//!
//! Say what a thread waits for, and the thread that leaves tests it. Nobody has to notify.
//!
//! ```
//! use monitor_rt::{Shared, region};
//!
//! let queue = Shared::new(Vec::new());
//! std::thread::scope(|s| {
//!     s.spawn(|| region!(queue do queue.push("job")));
//!     assert_eq!(region!(queue when !queue.is_empty() do queue.pop()), Some("job"));
//! });
//! ```
//!
//! | Item | For |
//! | --- | --- |
//! | [`#[monitor]`](macro@monitor) | A type whose methods run one at a time, and can wait. |
//! | [`region!`] and [`Shared`] | The same for a single value, or for several at once. |
//! | [`Condition`] | Waiting for an explicit signal, with Hoare's meaning. |
//! | [`Monitor`] | Recovering from a panic inside. |
//! | [`sync`] | Plain locks and semaphores on the same runtime. |
//!
//! # Features
//!
//! None is on by default, and they cost nothing when off.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `diagnostics` | The `diagnostics` module, which reports blocked threads, and a panic when threads wait for each other in a cycle. |
//! | `tracing` | Events and spans for the `tracing` crate. |
//! | `shuttle` | Monitors run under shuttle's scheduler inside a shuttle test, and as usual elsewhere. |

#[cfg(all(test, monitor_loom))]
extern crate self as monitor_rt;

mod blocking;
mod condition;
#[doc(hidden)]
pub mod expansion;
#[cfg(all(test, monitor_loom))]
mod models;
mod monitor;
mod not_ready;
mod raw;
mod region;
mod shared;
pub mod sync;
mod sys;
mod watch;

pub use blocking::deadline::Limit;
pub use condition::Condition;
pub use monitor::Monitor;
/// Makes a struct a monitor: one thread at a time runs its methods, and may wait inside them.
///
/// It goes on a struct with named fields, and on each `impl` block that touches those fields. No
/// other code can reach them. The type is `Send` and `Sync` if its fields are `Send`.
///
/// ```
/// use monitor_rt::{Condition, monitor};
/// use std::collections::VecDeque;
///
/// #[monitor]
/// #[invariant(self.items.len() <= N)]
/// pub struct Buffer<T, const N: usize> {
///     items: VecDeque<T>,
///     not_full: Condition,
/// }
///
/// #[monitor]
/// impl<T, const N: usize> Buffer<T, N> {
///     pub const fn new() -> Self {
///         Self { items: VecDeque::new(), not_full: Condition::new() }
///     }
///
///     pub fn put(&mut self, item: T) {
///         if self.items.len() == N {
///             self.not_full.wait();
///         }
///         self.items.push_back(item);
///     }
///
///     #[when(!self.items.is_empty())]
///     pub fn take(&mut self) -> T {
///         let item = self.items.pop_front().unwrap();
///         self.not_full.signal();
///         item
///     }
/// }
///
/// static BUFFER: Buffer<u32, 2> = Buffer::new();
///
/// std::thread::spawn(|| (1..=4).for_each(|n| BUFFER.put(n)));
/// assert_eq!((0..4).map(|_| BUFFER.take()).sum::<u32>(), 10);
/// ```
///
/// # Methods
///
/// | Written with | Called through | Runs |
/// | --- | --- | --- |
/// | `&self` or `&mut self` | `&self` | Inside the monitor. |
/// | `self` | `self` | With the fields to itself, as their owner. |
/// | `self: Arc<Self>` and the like, or no receiver | The same | Outside. |
///
/// A call through `self.` stays inside, and the helper may wait or signal. A method that is not
/// `pub` may return a borrow of the fields, and can then be called only through `self.`.
///
/// In a trait impl, `&mut self` implements a method that the trait declares with `&self`. If the
/// trait declares `&mut self`, write `self: &mut Self`. That is not needed for `Drop`, `Iterator`,
/// `Extend`, `Hasher`, the I/O traits or the assignment operators.
///
/// # Waiting
///
/// A method waits on a [`Condition`] that another signals, or for a *guard*, which the thread that
/// leaves tests for it:
///
/// | Form | Effect |
/// | --- | --- |
/// | `#[when(B)]` on a method | The body starts once `B` is true. `B` can read `self` and the arguments. |
/// | `wait_until!(B)` | The same in mid-body. It needs no import. |
/// | `wait_until!(B, within limit)` | Returns inside, with whether `B` became true before the [`Limit`]. |
///
/// A guard may run many times and on any thread. It cannot change the fields, and whatever else it
/// reads must be `Sync`. It is tested only when a thread leaves this monitor.
///
/// ```
/// # use monitor_rt::monitor;
/// # use std::time::Duration;
/// #[monitor]
/// #[derive(Default)]
/// struct Pool {
///     free: u32,
/// }
///
/// #[monitor]
/// impl Pool {
///     fn try_take(&mut self, n: u32, limit: Duration) -> bool {
///         let enough = wait_until!(self.free >= n, within limit);
///         if enough {
///             self.free -= n;
///         }
///         enough
///     }
///
///     #[delegate]
///     fn give(&mut self, n: u32) {
///         self.free += n;
///     }
/// }
///
/// let pool = Pool::default();
/// pool.give(3);
/// assert!(pool.try_take(2, Duration::ZERO));
/// assert!(!pool.try_take(2, Duration::ZERO));
/// ```
///
/// Waiting and signalling must stand directly in the method, not in a closure or a macro other
/// than std's. They let other threads in, so no borrow of the fields may be alive across them:
///
/// ```compile_fail,E0499
/// # use monitor_rt::{Condition, monitor};
/// # #[monitor] struct Names { names: Vec<String>, changed: Condition }
/// #[monitor]
/// impl Names {
///     fn print_first(&mut self) {
///         let first = &self.names[0];
///         self.changed.wait();
///         println!("{first}");
///     }
/// }
/// ```
///
/// # Attributes
///
/// | Attribute | On | Effect |
/// | --- | --- | --- |
/// | `#[delegate]` | A method | Whichever thread is inside may run the body, which saves switching threads. The arguments and result must be `Send`. The body cannot wait or signal, and may see another thread's thread-locals. |
/// | `#[invariant(B)]` | The struct | With debug assertions, checks `B` whenever the monitor changes hands, and when it is built by anything but a `const fn`. |
/// | `#[derive(Default, Debug)]` | The struct | As usual, except that `Debug` prints `<locked>` rather than block. |
/// | `#[monitor(crate = path)]` | Either | Says where this crate is, if it is renamed or re-exported. |
///
/// Those on the struct go below `#[monitor]`.
///
/// # Panics
///
/// A method panics if the monitor is [poisoned](Monitor), if its thread is already inside by way of
/// a callback or another reference, or if it leaves an invariant false.
pub use monitor_macros::monitor;
pub use not_ready::NotReady;
pub use shared::Shared;
#[cfg(feature = "diagnostics")]
pub use watch::diagnostics;
