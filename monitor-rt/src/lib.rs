//! Monitors and conditional critical regions for threads and async tasks.
//!
//! Say what a call waits for, and whoever leaves the monitor tests it. Nobody has to notify.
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
//! | [`#[monitor]`](macro@monitor) | A type whose methods run one at a time, and can wait, by blocking or as futures. |
//! | [`region!`] and [`Shared`] | The same for a single value, or for several at once. |
//! | [`Condition`] | Waiting for an explicit signal, with Hoare's meaning. |
//! | [`Limit`] and [`NotReady`] | Calls that give up. |
//! | [`Monitor`] | Recovering from a panic inside. |
//! | [`sync`] | Plain locks and semaphores on the same runtime. |
//!
//! # Features
//!
//! None is on by default, and they cost nothing when off.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `diagnostics` | The `diagnostics` module, which reports waiting threads and tasks, and a panic when threads wait for each other in a cycle. |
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
/// Makes a struct a monitor: one thread or task at a time runs its methods, which may wait.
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
/// A call through `self.` does not enter again, and the helper may wait or signal. A method that is
/// not `pub` may return a borrow of the fields, and can then be called only through `self.`.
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
/// reads must be `Sync`. It is tested only when somebody leaves this monitor.
///
/// A guard is *keyed* if all that it reads beside the state is one integer or `Instant`, in one
/// comparison other than `!=`, under any `&&` and `||`. With n waiters, a keyed guard costs each exit
/// O(log n). One that reads only the state costs one test, and any other costs up to n.
///
/// ```
/// # use monitor_rt::monitor;
/// #[monitor]
/// #[derive(Default)]
/// struct Barrier {
///     arrived: u64,
/// }
///
/// #[monitor]
/// impl Barrier {
///     fn pass_in_pairs(&mut self) {
///         self.arrived += 1;
///         let complete = self.arrived.next_multiple_of(2);
///         wait_until!(self.arrived >= complete); // keyed by `complete`
///     }
/// }
///
/// let barrier = Barrier::default();
/// std::thread::scope(|s| {
///     s.spawn(|| barrier.pass_in_pairs());
///     barrier.pass_in_pairs();
/// });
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
/// # Trying, timed and async calls
///
/// In an inherent impl, `#[also]` adds methods with the same visibility, guard and body:
///
/// | Key | Adds | Which |
/// | --- | --- | --- |
/// | `try = name` | `fn(&self, args) -> Result<R, NotReady<A>>` | Waits for entry, and tests the guard once. |
/// | `within = name` | `fn(&self, args, limit) -> Result<R, NotReady<A>>` | Gives up at the [`Limit`], whether it waits for entry or for the guard. |
/// | `async = name` | `async fn(&self, args) -> R` | Is an async method. |
///
/// [`NotReady`] gives the arguments back, and has an example.
///
/// # Async methods
///
/// An `async fn` waits for entry and for its guard without blocking its thread, on any executor.
/// Threads and tasks can wait in the same monitor.
///
/// ```
/// # use monitor_rt::monitor;
/// #[monitor]
/// #[derive(Default)]
/// struct Permits {
///     free: u32,
/// }
///
/// #[monitor]
/// impl Permits {
///     #[when(self.free >= n)]
///     async fn take(&mut self, n: u32) {
///         self.free -= n;
///     }
///
///     fn give(&mut self, n: u32) {
///         self.free += n;
///     }
/// }
///
/// async fn throttled(permits: &Permits) {
///     permits.take(2).await;
///     permits.give(2);
/// }
/// # let permits = Permits::default();
/// # permits.give(2);
/// # let mut context = std::task::Context::from_waker(std::task::Waker::noop());
/// # assert!(std::pin::pin!(throttled(&permits)).poll(&mut context).is_ready());
/// ```
///
/// The body cannot `.await`, wait, signal or be delegated. The arguments that the guard reads must be
/// `'static` and `Sync`. The future is `Send` if the fields and the arguments allow it.
///
/// ## Cancel safety
///
/// The body runs whole, in the poll that returns `Ready`. Dropping the future before then drops its
/// arguments, changes no state and loses no wake-up. A future that is no longer polled never
/// delays a thread or a new call, and delays other waiting tasks by 10 to 20 ms.
///
/// # Leaving in mid-body
///
/// `outside!(E)` leaves the monitor, evaluates `E`, enters again and yields the value. It needs no
/// import, and counts as a wait for borrows and invariants. `E` cannot use `self`, and a panic in it
/// does not poison. Async and delegated methods cannot use it.
///
/// ```
/// # use monitor_rt::monitor;
/// #[monitor]
/// struct Worker {
///     jobs: Vec<fn() -> u32>,
///     total: u32,
/// }
///
/// #[monitor]
/// impl Worker {
///     fn run(&mut self) {
///         while let Some(job) = self.jobs.pop() {
///             let result = outside!(job());
///             self.total += result;
///         }
///     }
/// }
/// ```
///
/// # Delegation
///
/// `#[delegate]` lets whichever thread is inside run a method's body for its caller, which saves
/// switching threads. The body may wait and signal, with the same order of events as without the
/// attribute. The arguments, the result and whatever is alive across a wait or a signal must be `Send`.
///
/// The body may see another thread's thread-locals, and does not hold its caller's locks. Its panic
/// goes to its caller.
///
/// # Other attributes
///
/// | Attribute | On | Effect |
/// | --- | --- | --- |
/// | `#[invariant(B)]` | The struct | With debug assertions, checks `B` whenever the monitor changes hands, and when it is built by anything but a `const fn`. |
/// | `#[derive(Default, Debug)]` | The struct | As usual, except that `Debug` prints `<locked>` rather than block. |
/// | `#[monitor(poison = false)]` | The struct | A panic inside is an ordinary exit, and does not [poison](Monitor). |
/// | `#[monitor(crate = path)]` | The struct and each `impl` | Says where this crate is, if it is renamed or re-exported. |
///
/// Invariants and derives go below `#[monitor]`.
///
/// # Panics
///
/// A method panics if the monitor is [poisoned](Monitor), if its thread is already inside by way of
/// a callback or another reference, or if it leaves an invariant false. So does a wait with no limit
/// by the monitor's sole owner, as in `Drop`. An async method panics when it is polled.
#[doc(alias = "outside", alias = "wait_until")]
pub use monitor_macros::monitor;
pub use not_ready::NotReady;
pub use shared::Shared;
#[cfg(feature = "diagnostics")]
pub use watch::diagnostics;
