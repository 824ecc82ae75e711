//! Reaches the fields in a body that cannot keep one reference to them throughout.
//!
//! Some code *interrupts*: it needs what the fields are borrowed from. Each stretch of statements
//! between interruptions shares one reference, so the borrow checker sees its fields as disjoint.
//! A statement that interrupts has its blocks and conditions treated likewise, and what is left of
//! it borrows the fields at each use.

use std::mem;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Block, Expr, Item, Stmt};

use crate::syntax::self_uses;
use crate::syntax::tokens::{mentions, verbatim};

pub(super) trait Reach {
    fn interrupts(&self, code: &TokenStream) -> bool;

    /// The statement that starts a stretch.
    fn bind(&self) -> TokenStream;

    /// Rewrites code in a stretch.
    fn through_binding(&self, code: &TokenStream) -> TokenStream;

    /// Rewrites code that interrupts.
    fn at_each_use(&self, code: &TokenStream) -> TokenStream;

    /// Rewrites a stretch, whose first statement uses `self`.
    fn stretch(&self, statements: Vec<Stmt>, _ends_block: bool) -> TokenStream {
        let (bind, code) = (self.bind(), self.through_binding(&quote!(#(#statements)*)));
        quote!(#bind #code)
    }
}

pub(super) fn rewrite(reach: &impl Reach, statements: Vec<Stmt>) -> TokenStream {
    let (mut output, mut stretch) = (TokenStream::new(), Vec::new());
    for mut statement in statements {
        let code = statement.to_token_stream();
        if reach.interrupts(&code) {
            if !stretch.is_empty() {
                output.extend(reach.stretch(mem::take(&mut stretch), false));
            }
            Parts(reach).visit_stmt_mut(&mut statement);
            output.extend(reach.at_each_use(&statement.into_token_stream()));
        } else if stretch.is_empty() && !self_uses::any(&code, |_| true) {
            output.extend(code);
        } else {
            stretch.push(statement);
        }
    }
    if !stretch.is_empty() {
        output.extend(reach.stretch(stretch, true));
    }
    output
}

/// The statements of an arm, which is given braces if it has none.
pub(super) fn arm_block(arm: &mut Arm) -> &mut Block {
    if !matches!(*arm.body, Expr::Block(_)) {
        let stmts = vec![Stmt::Expr(mem::replace(&mut *arm.body, Expr::PLACEHOLDER), None)];
        let block = Block { brace_token: syn::token::Brace::default(), stmts };
        *arm.body = Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block });
    }
    let Expr::Block(body) = &mut *arm.body else {
        unreachable!("the arm has just been given braces")
    };
    &mut body.block
}

/// Rewrites the parts of a statement that can have a reference of their own.
struct Parts<'a, R>(&'a R);

impl<R: Reach> Parts<'_, R> {
    fn condition(&self, condition: &mut Expr) {
        let code = condition.to_token_stream();
        if !self.0.interrupts(&code) && !mentions(&code, "let") && mentions(&code, "self") {
            let (bind, code) = (self.0.bind(), self.0.through_binding(&code));
            *condition = Expr::Verbatim(quote!({ #bind #code }));
        }
    }
}

impl<R: Reach> VisitMut for Parts<'_, R> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        block.stmts = vec![verbatim(rewrite(self.0, mem::take(&mut block.stmts)))];
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        self.visit_block_mut(arm_block(arm));
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::If(branch) => self.condition(&mut branch.cond),
            Expr::While(repeat) => self.condition(&mut repeat.cond),
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
