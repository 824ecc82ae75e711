//! What looks like a suspension. A macro sees no types, so it goes by names.

use syn::{Expr, ExprCall, ExprMethodCall, Macro, parse_quote_spanned};

use crate::source_file::is_users_macro;
use crate::syntax::tokens::generated;

pub(crate) fn wait_until_call(call: &Macro) -> bool {
    call.path.segments.last().is_some_and(|last| last.ident == "wait_until")
}

/// Whether `call` has the shape of an operation on a `Condition`. Only its types can tell for sure.
pub(crate) fn looks_like_operation(call: &ExprMethodCall) -> bool {
    let arity = match call.method.to_string().as_str() {
        "wait" | "signal" | "signal_all" => 0,
        "wait_priority" | "wait_timeout" => 1,
        _ => return false,
    };
    call.args.len() == arity && call.turbofish.is_none()
}

/// Turns `Condition::signal(c)` into `c.signal()`, the only form in which an operation exists.
pub(crate) fn operation_by_path(call: &ExprCall) -> Option<ExprMethodCall> {
    let Expr::Path(function) = &*call.func else { return None };
    let mut names = function.path.segments.iter().rev().map(|segment| &segment.ident);
    let (method, owner) = (names.next()?, names.next()?);
    let (attributes, mut arguments) = (&call.attrs, call.args.iter());
    let receiver = arguments.next().filter(|_| owner == "Condition")?;
    let call = parse_quote_spanned! {generated(method.span())=>
        #(#attributes)* (#receiver).#method(#(#arguments),*)
    };
    looks_like_operation(&call).then_some(call)
}

/// Whether `call` has the shape of a wait on a `Condvar`, which is given a guard.
pub(crate) fn looks_like_condvar_wait(call: &ExprMethodCall) -> bool {
    (call.method == "wait" && call.args.len() == 1)
        || (call.method == "wait_timeout" && call.args.len() == 2)
}

/// Whether `call` may be our `outside!`. It is not if the user's own macro is known to have the name.
pub(crate) fn outside_call(call: &Macro) -> bool {
    call.path.get_ident().is_some_and(|name| name == "outside" && !is_users_macro(name))
}
