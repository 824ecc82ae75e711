//! What a `move` closure captures in a method that takes `self`.
//!
//! In a plain method it copies or moves the fields that it names. It takes `self` whole if it calls
//! a method, or if it moves a field and the struct implements `Drop`. Through a reference to the
//! fields it would do none of that, so each such closure is given a variable of its own.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Item, Stmt};

use super::owner::{ALL_FIELDS, Owner};
use crate::body::walk::{as_self, peel};
use crate::monitor::expand::names::storage;
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::tokens::mentions;

/// Rewrites the closures in `statements`, which find the fields at `fields`.
pub(super) fn rewrite(
    owner: &Owner<'_>,
    statements: &mut [Stmt],
    fields: &TokenStream,
    is_apart: bool,
) {
    let mut captures = Captures { owner, fields, is_apart, is_spawned: false };
    for statement in statements {
        captures.visit_stmt_mut(statement);
    }
}

/// Whether a closure in `statement` moves part of a field, which needs the monitor taken apart.
pub(super) fn moves_part_of_a_field(statement: &mut Stmt) -> bool {
    struct Search(bool);
    impl VisitMut for Search {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            self.0 |= is_move(expr) && has_nested_field(expr);
            visit_mut::visit_expr_mut(self, expr);
        }
    }

    let mut search = Search(false);
    search.visit_stmt_mut(statement);
    search.0
}

fn is_move(expr: &Expr) -> bool {
    match expr {
        Expr::Closure(closure) => closure.capture.is_some(),
        Expr::Async(block) => block.capture.is_some(),
        _ => false,
    }
}

fn has_nested_field(expr: &mut Expr) -> bool {
    struct Search(bool);
    impl VisitMut for Search {
        fn visit_expr_field_mut(&mut self, field: &mut syn::ExprField) {
            self.0 |=
                matches!(peel(&field.base), Expr::Field(inner) if as_self(&inner.base).is_some());
            visit_mut::visit_expr_field_mut(self, field);
        }
    }

    let mut search = Search(false);
    search.visit_expr_mut(expr);
    search.0
}

struct Captures<'a> {
    owner: &'a Owner<'a>,
    fields: &'a TokenStream,
    is_apart: bool,
    /// Whether the expression is an argument of something like `spawn`, which runs it once.
    is_spawned: bool,
}

impl Captures<'_> {
    fn capture(&self, closure: &mut Expr) -> Option<TokenStream> {
        let (mut named, mut calls) = (Vec::new(), false);
        self_uses::for_each(closure, |found| match found {
            SelfUse::Field { name, .. } if !named.contains(name) => named.push(name.clone()),
            SelfUse::Call { .. } => calls = true,
            _ => {}
        });
        let (owner, fields, span) = (self.owner, self.fields, self.owner.span());
        let (rt, choice) = (owner.runtime.at(span), Ident::new("choice", span));
        let (movable, receiver, storage) = (owner.movable(), &owner.receiver, storage(span));
        let whole =
            quote_spanned!(span=> #rt::Boxed::new(#receiver, |monitor| &mut monitor.#storage));
        let (definitions, yes, no) = if named.iter().any(|name| name == ALL_FIELDS) {
            return None;
        } else if calls {
            self.is_apart.then_some(())?;
            (quote_spanned!(span=> let #choice = #movable;), fields.clone(), whole)
        } else if named.is_empty() || has_nested_field(closure) || mentions(closure, "cfg") {
            return None;
        } else {
            let types: Vec<_> = (0..named.len()).map(|index| format_ident!("T{index}")).collect();
            let or_movable = self.is_apart.then(|| quote_spanned!(span=> .or(#movable)));
            let definitions = quote_spanned! {span=>
                struct MonitorRtCaptures<#(#types),*> { #(#named: #types),* }
                let #choice = {
                    use #rt::{IsCopy as _, IsNotCopy as _};
                    #rt::Yes #(.and((&#rt::type_of(&#fields.#named)).monitor_rt_is_copy()))* #or_movable
                };
            };
            let yes = quote_spanned!(span=> MonitorRtCaptures { #(#named: #fields.#named),* });
            (
                definitions,
                yes,
                if self.is_apart { whole } else { quote_spanned!(span=> &mut #fields) },
            )
        };
        let captured = Ident::new("captured", span);
        let value = owner.choose(&choice, &yes, &no);
        self.borrow_once(closure, &captured, &choice);
        let closure = owner.reach(closure, &captured.to_token_stream(), None);
        Some(quote_spanned! {span=> ({
            #definitions
            let mut #captured = #value;
            let _ = &mut #captured;
            #closure
        })})
    }

    /// A closure that runs once can borrow the fields at its start, which keeps them disjoint.
    fn borrow_once(&self, closure: &mut Expr, captured: &Ident, choice: &Ident) {
        let span = self.owner.span();
        let no = quote_spanned!(span=> #choice.fields_mut(&mut #captured));
        let value = self.owner.choose(choice, &captured.to_token_stream(), &no);
        let start = quote_spanned!(span=> let mut #captured = #value; let _ = &mut #captured;);
        match closure {
            Expr::Closure(closure) if self.is_spawned => {
                let body = &closure.body;
                *closure.body = Expr::Verbatim(quote_spanned!(span=> { #start #body }));
            }
            Expr::Async(block) => {
                block.block.stmts.insert(0, Stmt::Expr(Expr::Verbatim(start), None));
            }
            _ => {}
        }
    }
}

impl VisitMut for Captures<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if is_move(expr) {
            if let Some(rewritten) = self.capture(expr) {
                *expr = Expr::Verbatim(quote!(#rewritten));
            }
        } else if !matches!(expr, Expr::Closure(_) | Expr::Async(_)) {
            let spawns = match expr {
                Expr::Call(call) => mentions(&call.func, "spawn"),
                Expr::MethodCall(call) => call.method == "spawn",
                _ => false,
            };
            let outside = std::mem::replace(&mut self.is_spawned, spawns);
            visit_mut::visit_expr_mut(self, expr);
            self.is_spawned = outside;
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
