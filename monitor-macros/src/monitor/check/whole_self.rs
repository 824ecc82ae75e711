//! Refuses code that needs the monitor whole, where `self` is only its fields.
//!
//! Other spellings of a call through `self.` become that one, which is all that later steps know.

use proc_macro2::TokenTree;
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprCall, ExprMethodCall, Macro, UnOp, parse_quote, parse_quote_spanned};

use crate::body::walk::{Context, Pass, Position, peel, under_references, walk};
use crate::errors::refuse;
use crate::monitor::parse::{Method, MonitorType};
use crate::syntax::self_uses;
use crate::syntax::tokens::{is_word, path_ends_with, split_commas};

const PASSED: &str = "inside the monitor, `self` cannot be passed on whole: pass the fields that \
    are needed, or move this method to a plain `impl`, without `#[monitor]`";

const OPERAND: &str = "inside the monitor, `self` cannot be used whole: use its fields, call a \
    method through `self.`, or move this method to a plain `impl`, without `#[monitor]`";

const SPAWNED: &str = "this needs `self` whole, and outlives the call: move this method to a plain \
    `impl`, without `#[monitor]`, and give it `self: &Arc<Self>` or `&'static self`";

/// `can_write` says that the block has a `write_fmt` of its own.
pub(super) fn check(monitor: &MonitorType, method: &mut Method, can_write: bool) {
    walk(&mut method.body.stmts, Position::Direct, &mut Check { monitor, can_write });
}

struct Check<'a> {
    monitor: &'a MonitorType,
    can_write: bool,
}

impl Check<'_> {
    /// Turns `Self::name(self, ..)` into a method call, and refuses `self` as any other argument.
    fn call(&self, call: &mut ExprCall) -> Option<Expr> {
        if let Some(name) = self.monitor.associated(&call.func)
            && !self.monitor.has_no_receiver(&name.ident)
            && let Some(receiver) = call.args.first().and_then(under_references)
        {
            let (attributes, rest) = (&call.attrs, call.args.iter().skip(1));
            return Some(
                parse_quote_spanned!(name.span()=> #(#attributes)* #receiver.#name(#(#rest),*)),
            );
        }
        let is = |owner, name| path_ends_with(&call.func, &[owner, name]);
        if ["thread", "task", "tokio"].iter().any(|owner| is(owner, "spawn"))
            && call.args.first().is_some_and(uses_self_later)
        {
            return Some(Expr::Verbatim(refuse(&call.func, SPAWNED)));
        }
        // The fields are formatted as the monitor is, and can be exchanged for another's.
        let takes_fields =
            is("Debug", "fmt") || is("Display", "fmt") || is("mem", "take") || is("mem", "replace");
        for argument in call.args.iter_mut().skip(takes_fields.into()) {
            refuse_whole(argument, PASSED);
        }
        None
    }

    fn writes_to_self(&self, call: &Macro) -> bool {
        let is_self = |tokens: &Vec<TokenTree>| {
            is_word(tokens.last(), "self")
                && syn::parse2(tokens.iter().cloned().collect())
                    .is_ok_and(|target| under_references(&target).is_some())
        };
        !self.can_write
            && (call.path.is_ident("write") || call.path.is_ident("writeln"))
            && split_commas(call.tokens.clone()).first().is_some_and(is_self)
    }
}

impl Pass for Check<'_> {
    fn expr(&mut self, expr: &mut Expr, _: Context<'_>) {
        let whole = |operand: &Expr| under_references(operand).map(|_| refuse(operand, OPERAND));
        let error = match expr {
            Expr::Call(call) => {
                if let Some(replacement) = self.call(call) {
                    *expr = replacement;
                }
                None
            }
            Expr::MethodCall(call) if spawns_self(call) => Some(refuse(&call.method, SPAWNED)),
            Expr::MethodCall(call) => {
                if let Some(receiver) = under_references(&call.receiver) {
                    *call.receiver = parse_quote!(#receiver);
                }
                call.args.iter_mut().for_each(|argument| refuse_whole(argument, PASSED));
                None
            }
            Expr::Binary(both) if compares(both.op) => {
                whole(&both.left).or_else(|| whole(&both.right))
            }
            Expr::Binary(both) => whole(&both.left),
            Expr::ForLoop(repeat) => {
                refuse_whole(&mut repeat.expr, OPERAND);
                None
            }
            Expr::Index(index) => {
                // An error in place of the whole could not be assigned to.
                refuse_whole(&mut index.expr, OPERAND);
                None
            }
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => whole(&unary.expr),
            Expr::Macro(call) if self.writes_to_self(&call.mac) => Some(refuse(&call.mac, OPERAND)),
            _ => None,
        };
        if let Some(error) = error {
            *expr = Expr::Verbatim(error);
        }
    }
}

/// Whether this is `thread::Builder`'s `spawn`, given a closure that uses `self`.
fn spawns_self(call: &ExprMethodCall) -> bool {
    let mut root = &*call.receiver;
    while let Expr::MethodCall(earlier) = root {
        root = &earlier.receiver;
    }
    call.method == "spawn"
        && matches!(root, Expr::Call(new) if path_ends_with(&new.func, &["thread", "Builder", "new"]))
        && call.args.first().is_some_and(uses_self_later)
}

fn uses_self_later(job: &Expr) -> bool {
    matches!(peel(job), Expr::Closure(_) | Expr::Async(_)) && self_uses::any(job, |_| true)
}

fn compares(operator: BinOp) -> bool {
    use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(operator, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
}

fn refuse_whole(expr: &mut Expr, message: &str) {
    if under_references(expr).is_some() {
        *expr = Expr::Verbatim(refuse(&*expr, message));
    }
}
