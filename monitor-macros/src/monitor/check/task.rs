//! Refuses what a task cannot do in a method: suspend in its body, or leave a borrow in its guard.

use syn::Expr;

use crate::body::outside;
use crate::body::recognise::{outside_call, wait_until_call};
use crate::body::suspend::refuse_wait_until;
use crate::body::walk::{Context, Pass, Position, as_self, walk};
use crate::errors::{Errors, refuse};
use crate::monitor::parse::Method;
use crate::syntax::attributes::Attr;
use crate::syntax::signature::{borrows, parameters};

const ATOMIC: &str = "the body of an async method runs whole, so it cannot `.await`, wait or leave: \
    wait with `#[when(..)]`, or call several methods from an async function in a plain `impl`";

pub(super) fn check(method: &mut Method, errors: &mut Errors) {
    if std::mem::take(&mut method.delegated) {
        let message = "a task runs the body of an async method itself: remove `#[delegate]`";
        errors.at(&method.signature.ident, message);
    }
    walk(&mut method.body.stmts, Position::Direct, &mut Atomic);
    let Some(guard) = &method.guard else { return };
    let borrowed = parameters(&method.signature)
        .find(|parameter| borrows(&parameter.ty) && !guard.uses_from(&parameter.pat).is_empty());
    if let Some(parameter) = borrowed {
        let message = "the guard of an async method cannot borrow, since its future may be forgotten \
                       while it waits: pass an owned value";
        errors.at(&parameter.ty, message);
        // The arguments that it read are still used.
        method.guard = None;
        method.attributes.extend(Attr::flatten([syn::parse_quote!(#[allow(unused_variables)])]));
    }
}

struct Atomic;

impl Pass for Atomic {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        *expr = match expr {
            _ if !context.is_direct() => return,
            Expr::Await(call) => Expr::Verbatim(refuse(call.await_token, ATOMIC)),
            Expr::Macro(call) if wait_until_call(&call.mac) => refuse_wait_until(call, ATOMIC),
            Expr::Macro(call) if outside_call(&call.mac) => outside::refused(call, ATOMIC),
            _ => return,
        };
    }
}

/// Refuses a call through `self.` of one of the async methods that are `named`.
pub(super) fn check_calls(method: &mut Method, named: &[syn::Ident]) {
    struct Calls<'a>(&'a [syn::Ident]);
    impl Pass for Calls<'_> {
        fn expr(&mut self, expr: &mut Expr, _: Context<'_>) {
            if let Expr::MethodCall(call) = expr
                && as_self(&call.receiver).is_some()
                && self.0.contains(&call.method)
            {
                let message = "an async method cannot be called from inside the monitor: move the \
                               caller to a plain `impl`, without `#[monitor]`, or share a helper";
                *expr = Expr::Verbatim(refuse(&call.method, message));
            }
        }
    }

    walk(&mut method.body.stmts, Position::Direct, &mut Calls(named));
}
