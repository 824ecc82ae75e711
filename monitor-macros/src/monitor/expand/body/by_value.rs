//! A method that takes `self` by value. It owns the monitor, so it reaches the fields directly.
//!
//! While the monitor may still be needed whole, the fields are borrowed from it. After that it is
//! taken apart, and fields can be moved out. Where a field may be moved out and back, it is taken
//! apart and put together again.

use std::cell::Cell;
use std::mem;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, FnArg, Item, Lifetime, Stmt};

use super::captures;
use super::owner::Owner;
use super::stretches::{self, Reach, arm_block};
use crate::body::walk::{as_self, peel};
use crate::monitor::check::Plan;
use crate::monitor::expand::names::storage;
use crate::monitor::parse::{Method, name_for_self};
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::signature::rebind_parameters;
use crate::syntax::tokens::{Runtime, generated, mentions, own_block, verbatim};

/// `calls_as_owner` says that the body borrows `self` mutably, though the user did not.
pub(crate) fn rewrite(runtime: &Runtime, plan: &Plan, method: &mut Method, calls_as_owner: bool) {
    let span = generated(method.fields.span());
    let Method { signature, body, fields, .. } = &*method;
    let owner = Owner {
        runtime,
        plan,
        receiver: Ident::new("self", method.fields.span()),
        borrowed: Ident::new(&name_for_self(&quote!(#signature #body #fields)), fields.span()),
        owned: fields.clone(),
    };
    if !calls_as_owner && !owner.needs_fields(&method.body) {
        return;
    }
    if let Some(FnArg::Receiver(receiver)) = method.signature.inputs.first_mut() {
        receiver.mutability = Some(syn::Token![mut](receiver.self_token.span));
    }
    let is_const = method.signature.constness.is_some();
    let mut pass = ByValue { owner, is_const, is_taken_apart: Cell::new(false) };
    if !is_const {
        pass.last_block(&mut method.body);
    }
    let body = stretches::rewrite(&pass, mem::take(&mut method.body.stmts));
    let body = own_block(method.body.brace_token, body);
    let declarations = pass.is_taken_apart.get().then(|| {
        let (own, parameters) =
            (pass.owner.declarations(), rebind_parameters(&mut method.signature));
        quote!(#own #parameters)
    });
    let receiver = &pass.owner.receiver;
    // The generated braces drop the tail's temporaries before the fields, on every edition.
    let body = quote_spanned!(span=> { let _ = &mut #receiver; #declarations #body });
    method.body.stmts = vec![verbatim(body)];
}

struct ByValue<'a> {
    owner: Owner<'a>,
    is_const: bool,
    is_taken_apart: Cell<bool>,
}

impl ByValue<'_> {
    fn borrowed(&self) -> TokenStream {
        let borrowed = &self.owner.borrowed;
        quote_spanned!(self.owner.span()=> (*#borrowed))
    }

    /// Statements that take the monitor apart, and then `statements` on its parts.
    fn apart(&self, mut statements: Vec<Stmt>) -> (TokenStream, TokenStream) {
        self.is_taken_apart.set(true);
        let fields = self.owner.owned.to_token_stream();
        captures::rewrite(&self.owner, &mut statements, &fields, true);
        (
            self.owner.take_apart(),
            self.owner.reach(&quote!(#(#statements)*), &fields, Some(&self.owner.owned)),
        )
    }

    /// Takes the monitor apart where it can be, in a block after which `self` is not used.
    fn last_block(&mut self, block: &mut Block) {
        let whole = block.stmts.iter().rposition(|statement| self.owner.needs_whole(statement));
        let rest = block.stmts.split_off(whole.map_or(0, |last| last + 1));
        let has_rest = rest.iter().any(|statement| self.owner.needs_fields(statement));
        for (index, statement) in block.stmts.iter_mut().enumerate() {
            match statement {
                Stmt::Expr(expr, _) if Some(index) == whole && !has_rest => self.last_expr(expr),
                other => self.visit_stmt_mut(other),
            }
        }
        if has_rest {
            let (start, rest) = self.apart(rest);
            block.stmts.extend([verbatim(start), verbatim(rest)]);
        } else {
            block.stmts.extend(rest);
        }
    }

    fn last_expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Block(inner) if inner.label.is_none() => self.last_block(&mut inner.block),
            Expr::If(branch) => {
                self.last_block(&mut branch.then_branch);
                if let Some((_, otherwise)) = &mut branch.else_branch {
                    self.last_expr(otherwise);
                }
            }
            Expr::Match(choice) => {
                for arm in &mut choice.arms {
                    self.last_block(arm_block(arm));
                }
            }
            other => self.visit_expr_mut(other),
        }
    }
}

/// Finds the blocks that end in `return`.
impl VisitMut for ByValue<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        if let Some(Stmt::Expr(Expr::Return(_), _)) = block.stmts.last() {
            self.last_block(block);
        } else {
            visit_mut::visit_block_mut(self, block);
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.visit_block_mut(arm_block(arm));
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if !matches!(expr, Expr::Closure(_) | Expr::Async(_)) {
            visit_mut::visit_expr_mut(self, expr);
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

impl Reach for ByValue<'_> {
    fn interrupts(&self, code: &TokenStream) -> bool {
        self.owner.needs_whole(code)
    }

    fn bind(&self) -> TokenStream {
        let Owner { receiver, borrowed, .. } = &self.owner;
        let storage = storage(self.owner.span());
        quote_spanned!(self.owner.span()=> let #borrowed = #receiver.#storage.get_mut();)
    }

    fn through_binding(&self, code: &TokenStream) -> TokenStream {
        self.owner.reach(code, &self.borrowed(), Some(&self.owner.borrowed))
    }

    fn at_each_use(&self, code: &TokenStream) -> TokenStream {
        let (receiver, span) = (&self.owner.receiver, self.owner.span());
        let storage = storage(span);
        self.owner.reach(code, &quote_spanned!(span=> (*#receiver.#storage.get_mut())), None)
    }

    fn stretch(&self, mut statements: Vec<Stmt>, ends_block: bool) -> TokenStream {
        if self.is_const || !needs_parts(&mut statements) {
            captures::rewrite(&self.owner, &mut statements, &self.borrowed(), false);
            let (bind, code) = (self.bind(), self.through_binding(&quote!(#(#statements)*)));
            return quote!(#bind #code);
        }
        let ((start, code), end) = (self.apart(statements), self.owner.put_together());
        if !ends_block {
            return quote!(#start #code #end);
        }
        quote_spanned!(self.owner.span()=> #start match { #code } { #[allow(unreachable_code)] value => { #end value } })
    }
}

/// Whether `statements` may move out a field, and are sure to reach their end with it back.
fn needs_parts(statements: &mut [Stmt]) -> bool {
    #[derive(Default)]
    struct Search {
        assigned: Vec<Ident>,
        loops: usize,
        labels: Vec<Lifetime>,
        jumps_out: bool,
    }
    impl Search {
        fn jump(&mut self, label: Option<&Lifetime>) {
            self.jumps_out |= label.map_or(self.loops == 0, |label| !self.labels.contains(label));
        }

        fn assign(&mut self, target: &Expr) {
            match peel(target) {
                Expr::Field(field) if as_self(&field.base).is_none() => self.assign(&field.base),
                Expr::Field(syn::ExprField { member: syn::Member::Named(name), .. }) => {
                    self.assigned.push(name.clone());
                }
                Expr::Tuple(targets) => targets.elems.iter().for_each(|target| self.assign(target)),
                _ => {}
            }
        }
    }
    impl VisitMut for Search {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            match expr {
                Expr::Assign(assign) => self.assign(&assign.left),
                Expr::Break(exit) => self.jump(exit.label.as_ref()),
                Expr::Continue(exit) => self.jump(exit.label.as_ref()),
                _ => {}
            }
            let is_loop = matches!(expr, Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_));
            self.loops += usize::from(is_loop);
            visit_mut::visit_expr_mut(self, expr);
            self.loops -= usize::from(is_loop);
        }

        fn visit_label_mut(&mut self, label: &mut syn::Label) {
            self.labels.push(label.name.clone());
        }

        // A macro could hide a jump, and so leave `self` in pieces. The compiler would refuse that.
        fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
            self.jumps_out |=
                self.loops == 0 && ["break", "continue"].iter().any(|word| mentions(call, word));
        }
    }

    let mut search = Search::default();
    for statement in &mut *statements {
        search.visit_stmt_mut(statement);
    }
    let mut used = Vec::new();
    self_uses::for_each(&quote!(#(#statements)*), |found| {
        if let SelfUse::Field { name, .. } = found {
            used.push(name.clone());
        }
    });
    let count = |names: &[Ident], name: &Ident| names.iter().filter(|&other| other == name).count();
    let is_read = |name: &Ident| count(&used, name) > count(&search.assigned, name);
    !search.jumps_out
        && (search.assigned.iter().any(is_read)
            || statements.iter_mut().any(captures::moves_part_of_a_field))
}
