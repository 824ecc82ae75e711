//! Refuses to reach the fields of a monitor that the code is not inside.

use std::collections::HashMap;

use proc_macro2::Ident;
use syn::{Expr, Local, Pat, Stmt};

use crate::body::walk::{Context, Pass, Position, peel, walk};
use crate::errors::refuse;
use crate::monitor::parse::{Method, MonitorType, Receiver};
use crate::syntax::signature::parameters;

const NOT_INSIDE: &str = "this is outside the monitor that the fields belong to: reach them through \
                          `self` in a method, and call that method on this value";

pub(super) fn check(monitor: &MonitorType, method: &mut Method) {
    let mut others = other_monitors(monitor, method);
    if method.receiver == Receiver::Pointer {
        others.push(Ident::new("self", method.fields.span()));
    }
    walk(&mut method.body.stmts, Position::Direct, &mut Others(others));
}

struct Others(Vec<Ident>);

impl Others {
    fn contains(&self, expr: &Expr) -> bool {
        matches!(peel(expr), Expr::Path(path) if self.0.iter().any(|name| path.path.is_ident(name)))
    }

    fn destructure(&self, pattern: &Pat, source: &mut Expr) {
        match (pattern, &mut *source) {
            (Pat::Guard(guarded), _) => self.destructure(&guarded.pat, source),
            (Pat::Struct(_), Expr::Reference(reference)) => {
                self.destructure(pattern, &mut reference.expr);
            }
            (Pat::Struct(_), source) if self.contains(source) => {
                *source = Expr::Verbatim(refuse(&*source, NOT_INSIDE));
            }
            _ => {}
        }
    }
}

impl Pass for Others {
    fn expr(&mut self, expr: &mut Expr, _: Context<'_>) {
        match expr {
            Expr::Field(field) if self.contains(&field.base) => {
                *expr = Expr::Verbatim(refuse(&field.member, NOT_INSIDE));
            }
            Expr::Let(test) => self.destructure(&test.pat, &mut test.expr),
            Expr::Match(choice) => {
                for arm in &choice.arms {
                    self.destructure(&arm.pat, &mut choice.expr);
                }
            }
            _ => {}
        }
    }

    fn statement(&mut self, statement: &mut Stmt) {
        if let Stmt::Local(Local { pat, init: Some(init), .. }) = statement {
            self.destructure(pat, &mut init.expr);
        }
    }
}

/// The variables that certainly hold a monitor of this type, other than `self`.
fn other_monitors(monitor: &MonitorType, method: &mut Method) -> Vec<Ident> {
    struct Bindings<'a> {
        monitor: &'a MonitorType,
        counts: HashMap<Ident, usize>,
        candidates: Vec<Ident>,
    }
    impl Pass for Bindings<'_> {
        fn expr(&mut self, _: &mut Expr, _: Context<'_>) {}

        fn pattern(&mut self, pattern: &mut Pat) {
            if let Pat::Ident(binding) = pattern {
                *self.counts.entry(binding.ident.clone()).or_default() += 1;
            }
        }

        fn statement(&mut self, statement: &mut Stmt) {
            if let Stmt::Local(local) = statement
                && let (Pat::Ident(binding), Some(init)) = (&local.pat, &local.init)
                && self.monitor.is_built_by(&init.expr)
            {
                self.candidates.push(binding.ident.clone());
            }
        }
    }

    let mut bindings = Bindings { monitor, counts: HashMap::new(), candidates: Vec::new() };
    for parameter in parameters(&method.signature) {
        bindings.pattern(&mut parameter.pat.clone());
        if let (Pat::Ident(binding), true) = (&*parameter.pat, monitor.is_type(&parameter.ty)) {
            bindings.candidates.push(binding.ident.clone());
        }
    }
    walk(&mut method.body.stmts, Position::Direct, &mut bindings);
    bindings.candidates.retain(|name| bindings.counts.get(name) == Some(&1));
    bindings.candidates
}
