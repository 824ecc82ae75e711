//! Refuses mistakes in an async region that the compiler would let pass, or would not explain.

use syn::{Expr, Stmt};

use super::parse::{Entry, Region};
use crate::body::guard::Guard;
use crate::body::walk::{Context, Pass, Position, walk};
use crate::errors::refuse;
use crate::source_file::is_short_borrow;

pub(super) fn region(region: &mut Region) {
    if region.future.is_none() {
        return;
    }
    refuse_last_return(&mut region.body);
    match &mut region.entry {
        Entry::Always => {}
        Entry::When(guard) => refuse_borrow(guard, &region.variables[0].name),
        Entry::Attempt { otherwise, .. } => refuse_last_return(otherwise),
    }
}

/// A bare `return` where the region ends anyway does nothing, so it was meant for the function.
fn refuse_last_return(statements: &mut [Stmt]) {
    if let Some(Stmt::Expr(last, _)) = statements.last_mut() {
        refuse_return_in_tail(last);
    }
}

fn refuse_return_in_tail(tail: &mut Expr) {
    match tail {
        Expr::Return(exit) if exit.expr.is_none() => {
            *tail = Expr::Verbatim(refuse(
                exit.return_token,
                "this `return` would leave only the async region, not the function: give the region \
                 a value, and test that after `.await`",
            ));
        }
        Expr::Block(inner) => refuse_last_return(&mut inner.block.stmts),
        Expr::If(choice) => {
            refuse_last_return(&mut choice.then_branch.stmts);
            if let Some((_, otherwise)) = &mut choice.else_branch {
                refuse_return_in_tail(otherwise);
            }
        }
        Expr::Match(choice) => {
            choice.arms.iter_mut().for_each(|arm| refuse_return_in_tail(&mut arm.body));
        }
        _ => {}
    }
}

/// This finds only what the source plainly shows. The compiler refuses the rest.
fn refuse_borrow(guard: &mut Guard, own: &syn::Ident) {
    let Ok(condition) = syn::parse2(guard.test.clone()) else { return };
    let mut search = Search { own, found: None };
    walk(&mut [Stmt::Expr(condition, None)], Position::Direct, &mut search);
    if let Some(variable) = search.found {
        let error = refuse(
            &variable,
            "the guard of an async region cannot borrow, since its future may be forgotten while it \
             waits: pass an owned value, such as a copy in a local variable",
        );
        // The variable is still used.
        guard.test = quote::quote!({ let _ = &#variable; #error });
    }
}

struct Search<'a> {
    own: &'a syn::Ident,
    found: Option<syn::Ident>,
}

impl Pass for Search<'_> {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        if let Expr::Path(path) = expr
            && let Some(name) = path.path.get_ident()
            && self.found.is_none()
            && name != self.own
            && !context.locals.contains(name)
            && is_short_borrow(name)
        {
            self.found = Some(name.clone());
        }
    }
}
