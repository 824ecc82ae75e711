//! A walk over the expressions of a body, which knows where a suspension can be seen.

use std::mem;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Block, Expr, ExprMacro, Item, Local, Macro, Pat, Stmt, Token, UnOp};

use super::recognise::operation_by_path;

/// std's macros that evaluate their arguments in place, once. All others are opaque.
const TRANSPARENT: [&str; 21] = [
    "assert",
    "assert_eq",
    "assert_ne",
    "dbg",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "eprint",
    "eprintln",
    "format",
    "format_args",
    "matches",
    "panic",
    "print",
    "println",
    "todo",
    "unimplemented",
    "unreachable",
    "vec",
    "write",
    "writeln",
];

pub(crate) fn is_transparent(name: &str) -> bool {
    TRANSPARENT.contains(&name)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Position {
    /// Runs as part of the body.
    Direct,
    /// In a closure or an `async` block.
    Deferred,
    /// Evaluated at compile time.
    Constant,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) position: Position,
    /// The variables in scope that the body itself declares.
    pub(crate) locals: &'a [Ident],
    /// Whether it is a statement of its own, with a semicolon.
    pub(crate) is_discarded: bool,
}

impl Context<'_> {
    pub(crate) fn is_direct(self) -> bool {
        self.position == Position::Direct
    }
}

pub(crate) trait Pass {
    /// Called for each expression, after those inside it.
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>);

    /// Called for a nested item, which the walk does not go into.
    fn item(&mut self, _: &mut Item) {}

    fn pattern(&mut self, _: &mut Pat) {}

    fn statement(&mut self, _: &mut Stmt) {}
}

pub(crate) fn walk(statements: &mut [Stmt], position: Position, pass: &mut impl Pass) {
    let mut walker = Walker { pass, position, locals: Vec::new(), is_discarded: false };
    for statement in statements {
        walker.visit_stmt_mut(statement);
    }
}

struct Walker<'a, P> {
    pass: &'a mut P,
    position: Position,
    locals: Vec<Ident>,
    /// Applies to the next expression.
    is_discarded: bool,
}

impl<P: Pass> VisitMut for Walker<'_, P> {
    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        if let Stmt::Macro(call) = statement {
            let expr = ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() };
            let mut expr = Expr::Macro(expr);
            self.is_discarded = call.semi_token.is_some();
            self.visit_expr_mut(&mut expr);
            match expr {
                Expr::Macro(kept) => call.mac = kept.mac,
                changed if call.semi_token.is_some() => {
                    *statement = Stmt::Expr(changed, call.semi_token);
                }
                // Like the macro's braces, a block can end a statement or be the tail.
                changed => *statement = Stmt::Expr(Expr::Verbatim(quote!({ #changed })), None),
            }
            return;
        }
        self.pass.statement(statement);
        self.is_discarded = matches!(statement, Stmt::Expr(_, Some(_)));
        visit_mut::visit_stmt_mut(self, statement);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Call(call) = expr
            && let Some(operation) = operation_by_path(call)
        {
            *expr = Expr::MethodCall(operation);
        }
        let (outside, is_discarded) = (self.position, mem::take(&mut self.is_discarded));
        match expr {
            Expr::Closure(_) | Expr::Async(_) => self.position = Position::Deferred,
            Expr::Const(_) => self.position = Position::Constant,
            _ => {}
        }
        match expr {
            // What it binds stays in scope until the enclosing `if` or `while` ends.
            Expr::Let(test) => {
                self.visit_expr_mut(&mut test.expr);
                self.visit_pat_mut(&mut test.pat);
            }
            Expr::ForLoop(repeat) => self.scoped(|this| {
                this.visit_expr_mut(&mut repeat.expr);
                this.visit_pat_mut(&mut repeat.pat);
                this.visit_block_mut(&mut repeat.body);
            }),
            Expr::If(branch) => {
                self.scoped(|this| {
                    this.visit_expr_mut(&mut branch.cond);
                    this.visit_block_mut(&mut branch.then_branch);
                });
                if let Some((_, otherwise)) = &mut branch.else_branch {
                    self.visit_expr_mut(otherwise);
                }
            }
            Expr::Closure(_) | Expr::While(_) => {
                self.scoped(|this| visit_mut::visit_expr_mut(this, expr));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        self.position = outside;
        self.pass.expr(expr, Context { position: outside, locals: &self.locals, is_discarded });
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|this| visit_mut::visit_block_mut(this, block));
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        self.scoped(|this| visit_mut::visit_arm_mut(this, arm));
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        if let Some(init) = &mut local.init {
            self.visit_local_init_mut(init);
        }
        self.visit_pat_mut(&mut local.pat);
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        visit_mut::visit_pat_mut(self, pattern);
        if let Pat::Ident(binding) = pattern {
            self.locals.push(binding.ident.clone());
        }
        self.pass.pattern(pattern);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let Some(name) = call.path.segments.last().map(|last| last.ident.to_string()) else {
            return;
        };
        if is_transparent(&name) {
            let parser = |input: ParseStream<'_>| self.arguments(input, name == "matches");
            if let Ok(tokens) = parser.parse2(call.tokens.clone()) {
                call.tokens = tokens;
            }
        }
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        self.pass.item(item);
    }
}

impl<P: Pass> Walker<'_, P> {
    fn scoped(&mut self, action: impl FnOnce(&mut Self)) {
        let outside = self.locals.len();
        action(self);
        self.locals.truncate(outside);
    }

    /// Walks the leading expressions, or one and a pattern, and keeps the rest as it is.
    fn arguments(&mut self, input: ParseStream<'_>, has_pattern: bool) -> syn::Result<TokenStream> {
        let mut tokens = TokenStream::new();
        loop {
            let ahead = input.fork();
            let Ok(mut argument) = ahead.parse::<Expr>() else { break };
            input.advance_to(&ahead);
            self.visit_expr_mut(&mut argument);
            argument.to_tokens(&mut tokens);
            input.parse::<Option<Token![,]>>()?.to_tokens(&mut tokens);
            input.parse::<Option<Token![;]>>()?.to_tokens(&mut tokens);
            if has_pattern {
                let mut pattern = Pat::parse_multi_with_leading_vert(input)?;
                self.scoped(|this| this.visit_pat_mut(&mut pattern));
                pattern.to_tokens(&mut tokens);
                break;
            }
        }
        tokens.extend(input.parse::<TokenStream>()?);
        Ok(tokens)
    }
}

/// The expression inside any parentheses, visible or not.
pub(crate) fn peel(mut expr: &Expr) -> &Expr {
    loop {
        expr = match expr {
            Expr::Paren(inner) => &inner.expr,
            Expr::Group(inner) => &inner.expr,
            _ => return expr,
        };
    }
}

/// The `self` that `expr` is, inside any parentheses.
pub(crate) fn as_self(expr: &Expr) -> Option<&Ident> {
    let Expr::Path(path) = peel(expr) else { return None };
    path.path.get_ident().filter(|&name| name == "self")
}

/// The `self` in `self`, `*self`, `&*self` and so on.
pub(crate) fn under_references(expr: &Expr) -> Option<&Ident> {
    match peel(expr) {
        Expr::Reference(reference) => under_references(&reference.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => under_references(&unary.expr),
        other => as_self(other),
    }
}

pub(crate) fn is_dereferenced_self(expr: &Expr) -> bool {
    under_references(expr).is_some() && as_self(expr).is_none()
}
