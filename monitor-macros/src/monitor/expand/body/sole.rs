//! Finds the calls that a method which takes `self` makes as the monitor's sole owner.
//!
//! Nobody could end a wait in such a call, so the runtime panics instead. But the method may lend
//! `&self` to a thread first. So a call counts only if nothing before it could have done that.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::{Expr, Stmt};

use super::helper::with_last;
use crate::body::walk::{Context, Pass, Position, as_self, is_transparent, walk};
use crate::monitor::check::Plan;
use crate::monitor::expand::names;
use crate::monitor::parse::Method;
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::tokens::generated;

/// Rewrites those calls, and returns their methods' names.
pub(crate) fn rewrite(plan: &Plan, method: &mut Method) -> HashSet<String> {
    let mut calls = Calls { plan, called: HashSet::new() };
    for statement in &mut method.body.stmts {
        if may_lend(plan, statement.clone()) {
            break;
        }
        walk(std::slice::from_mut(statement), Position::Direct, &mut calls);
    }
    calls.called
}

fn may_lend(plan: &Plan, statement: Stmt) -> bool {
    let mut statements = [statement];
    walk(&mut statements, Position::Direct, &mut Harmless(plan));
    self_uses::any(&statements[0], |found| match found {
        SelfUse::Field { .. } => false,
        SelfUse::Call { name, .. } => plan.callee(name).is_none_or(|helper| helper.suspends),
        SelfUse::Format { of, .. } => !is_transparent(of),
        SelfUse::Whole(_) => true,
    })
}

/// Erases the uses of `self` that move it, or whose borrow ends at once.
struct Harmless<'a>(&'a Plan);

fn erase(expr: &mut Expr) {
    if as_self(expr).is_some() {
        *expr = Expr::PLACEHOLDER;
    }
}

impl Pass for Harmless<'_> {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        match expr {
            _ if !context.is_direct() => {}
            Expr::MethodCall(call) if self.0.callee(&call.method).is_some() => {
                erase(&mut call.receiver);
            }
            Expr::Call(call) => call.args.iter_mut().for_each(erase),
            Expr::Return(exit) => exit.expr.iter_mut().for_each(|value| erase(value)),
            Expr::Tuple(tuple) => tuple.elems.iter_mut().for_each(erase),
            _ => {}
        }
    }

    fn statement(&mut self, statement: &mut Stmt) {
        if let Stmt::Expr(tail, None) = statement {
            erase(tail);
        }
    }
}

struct Calls<'a> {
    plan: &'a Plan,
    called: HashSet<String>,
}

impl Pass for Calls<'_> {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        if let Expr::MethodCall(call) = expr
            && let Some(receiver) = as_self(&call.receiver).filter(|_| context.is_direct())
            && let Some(helper) = self.plan.callee(&call.method)
            && helper.suspends
            && !helper.lends
            && helper.parameters == Some(call.args.len())
        {
            self.called.insert(call.method.unraw().to_string());
            let mut arguments = Group::new(Delimiter::Parenthesis, call.args.to_token_stream());
            arguments.set_span(call.paren_token.span.join());
            let last = quote_spanned!(generated(receiver.span())=> &mut #receiver);
            let (attributes, turbofish) = (&call.attrs, &call.turbofish);
            let (function, arguments) =
                (names::for_owner(&call.method), with_last(&arguments, &last));
            *expr = Expr::Verbatim(
                quote_spanned!(receiver.span()=> #(#attributes)* Self::#function #turbofish #arguments),
            );
        }
    }
}
