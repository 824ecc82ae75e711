//! The front of `region!`, which tells the procedural macro where this crate is.

/// A conditional critical region: `region!(v when B do S)` waits until `B` is true, then runs `S`
/// with the [`Shared`](crate::Shared) variable `v` to itself.
///
/// | Form | Meaning |
/// | --- | --- |
/// | `region!(v do S)` | Runs `S`. |
/// | `region!(v when B do S)` | Waits until `B`, then runs `S`. |
/// | `region!(v when B do { S } else { E })` | Tests `B` once. If it is false, leaves and runs `E`. |
/// | `region!(v when B within limit do { S } else { E })` | Runs `E` outside once the [`Limit`](crate::Limit) passes. |
/// | `region!(self.queue as q when …)` | Any expression, evaluated once, under a name. |
/// | `region!(a, b when B do S)` | Several variables, in any order, without deadlock. |
/// | `region!(async v when B do S)` | A future that waits without blocking its thread. |
///
/// `v` is anything that dereferences to a `Shared<T>`. The name means `&T` in `B` and `&mut T` in
/// `S`. `S` is inline code, so `return`, `?`, `break` and `continue` work, and it may use
/// `wait_until!` and `outside!` as [a method](macro@crate::monitor) does. Nobody signals: whoever
/// leaves tests the waiting guards, so whatever `B` captures must be `Sync`.
///
/// ```
/// use monitor_rt::{Shared, region};
/// use std::time::Duration;
///
/// fn transfer(from: &Shared<u32>, to: &Shared<u32>, amount: u32) -> bool {
///     region!(from, to when *from >= amount within Duration::from_millis(5) do {
///         *from -= amount;
///         *to += amount;
///         true
///     } else {
///         false
///     })
/// }
///
/// let (savings, wallet) = (Shared::new(10), Shared::new(0));
/// assert!(transfer(&savings, &wallet, 7));
/// assert!(!transfer(&savings, &wallet, 7));
/// assert_eq!(region!(wallet do *wallet), 7);
/// ```
///
/// # Async regions
///
/// `region!(async …)` and `region!(async move …)` take one variable, and capture as the async block
/// of that form would. `B` copies or moves what it captures, which must be `'static`. `S` cannot
/// `.await`, wait or signal. As in an async block, `return` and `?` give the future its value, and
/// `break` and `continue` cannot reach a loop outside.
///
/// They are [cancel-safe](macro@crate::monitor#cancel-safety), so there is no `within`: use the
/// executor's timeout.
///
/// ```
/// use monitor_rt::{Shared, region};
///
/// async fn withdraw(balance: &Shared<u32>, amount: u32) -> u32 {
///     region!(async balance when *balance >= amount do {
///         *balance -= amount;
///         *balance
///     })
///     .await
/// }
/// # let mut context = std::task::Context::from_waker(std::task::Waker::noop());
/// # let balance = Shared::new(10);
/// # assert_eq!(std::pin::pin!(withdraw(&balance, 7)).poll(&mut context), 3.into());
/// ```
///
/// # Panics
///
/// If a variable is [poisoned](crate::Monitor), if this thread is already inside it, or if it is
/// named twice.
#[macro_export]
macro_rules! region {
    ($($region:tt)*) => {
        $crate::expansion::region!([$crate] $($region)*)
    };
}
