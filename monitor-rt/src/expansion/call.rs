//! Small pieces that steer the compiler's view of generated calls.

/// The identity function. When `T` is uninhabited, the compiler knows that the call does not
/// return and does not borrow-check what follows it. That lets a type choose which of two generated
/// branches has to obey the borrow checker. The other branch never runs.
#[inline]
pub fn live<T>(witness: T) -> T {
    witness
}

/// An argument for a call that is compiled but never run.
#[must_use]
pub fn never<T>() -> T {
    unreachable!("the call is never run")
}

/// Like [`never`], for a type that cannot be named.
#[must_use]
pub fn like<T>(_: &T) -> T {
    never()
}

/// Tests a delegated method's guard. Being `Fn`, it cannot change the arguments.
#[inline]
pub fn test(guard: impl Fn() -> bool) -> bool {
    guard()
}

/// Bounds the outside face of a helper that returns a borrow.
#[diagnostic::on_unimplemented(
    message = "this method returns a borrow of the fields of `{Self}`, which cannot leave the monitor",
    label = "call it through `self.` from inside, or make it return an owned value",
    note = "an `impl Trait` result that borrows nothing can say so with `+ use<>`"
)]
pub trait NeverOutside {}
