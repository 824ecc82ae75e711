//! Rewrites what treats `Self` as the struct that the user wrote: literals, patterns, assignment.

use std::mem;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{
    Expr, ExprCall, ExprStruct, ImplItem, Local, Pat, Path, Stmt, UnOp, parse_quote,
    parse_quote_spanned,
};

use super::by_value::all_fields;
use super::method::Receiver;
use super::monitor_type::{MonitorType, other_monitors};
use super::parse::{Block, Member};
use crate::body::walk::{Pass, Position, peel, walk};
use crate::errors::refuse;
use crate::monitor::storage;
use crate::tokens::{Runtime, generated};

const NOT_INSIDE: &str = "this is outside the monitor that the fields belong to: reach them through \
                          `self` in a method, and call that method on this value";

pub(super) fn block(runtime: &Runtime, block: &mut Block) {
    let monitor = &MonitorType::of(block);
    for member in &mut block.members {
        match member {
            Member::Method(method) => {
                let constant = method.signature.constness.is_some();
                let mut pass = Normalise {
                    runtime,
                    monitor,
                    function: (!constant).then(|| method.name()),
                    receiver: method.receiver,
                    others: other_monitors(monitor, method),
                };
                walk(&mut method.body.stmts, Position::Direct, &mut pass);
            }
            Member::Other(item) => {
                let ImplItem::Const(constant) = &mut **item else { continue };
                let (receiver, others) = (Receiver::None, Vec::new());
                let mut pass = Normalise { runtime, monitor, function: None, receiver, others };
                let mut value = [Stmt::Expr(constant.expr.clone(), None)];
                walk(&mut value, Position::Constant, &mut pass);
                constant.expr = Expr::Verbatim(value[0].to_token_stream());
            }
        }
    }
}

struct Normalise<'a> {
    runtime: &'a Runtime,
    monitor: &'a MonitorType,
    /// The enclosing function, unless it is `const` and so cannot check invariants.
    function: Option<String>,
    receiver: Receiver,
    others: Vec<Ident>,
}

/// The `self` that `expr` is, inside any parentheses.
pub(super) fn as_self(expr: &Expr) -> Option<&Ident> {
    let Expr::Path(path) = peel(expr) else { return None };
    path.path.get_ident().filter(|&name| name == "self")
}

/// The `self` in `self`, `*self`, `&*self` and so on.
fn under_references(expr: &Expr) -> Option<&Ident> {
    match peel(expr) {
        Expr::Reference(reference) => under_references(&reference.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => under_references(&unary.expr),
        other => as_self(other),
    }
}

fn is_dereferenced_self(expr: &Expr) -> bool {
    under_references(expr).is_some() && as_self(expr).is_none()
}

/// Whether this is `Debug::fmt` or `Display::fmt`, which the fields implement as the monitor does.
fn formats(function: &Expr) -> bool {
    let Expr::Path(function) = function else { return false };
    let mut names = function.path.segments.iter().rev().map(|segment| &segment.ident);
    function.qself.is_none()
        && names.next().is_some_and(|name| name == "fmt")
        && names.next().is_some_and(|name| name == "Debug" || name == "Display")
}

impl Normalise<'_> {
    fn enters(&self) -> bool {
        matches!(self.receiver, Receiver::Shared | Receiver::Exclusive)
    }

    fn fields_type(&self, path: &Path) -> Path {
        let (rt, ty) = (self.runtime.at(path.span()), self.monitor.spelt_out(path));
        parse_quote_spanned!(path.span()=> #rt::Fields::<#ty>)
    }

    fn take_fields(ty: &impl ToTokens, monitor: &Expr) -> Expr {
        let span = generated(monitor.span());
        let storage = storage(span);
        parse_quote_spanned!(span=> ::core::convert::identity::<#ty>(#monitor).#storage.into_inner())
    }

    fn literal(&self, literal: &mut ExprStruct, position: Position) -> Expr {
        let span = literal.path.span();
        let (rt, storage) = (self.runtime.at(span), storage(generated(span)));
        let ty = self.monitor.spelt_out(&literal.path);
        if let Some(base) = &mut literal.rest {
            **base = match as_self(base) {
                Some(receiver) if self.receiver == Receiver::Value => all_fields(receiver),
                _ => Self::take_fields(&ty, base),
            };
        }
        let attributes = mem::take(&mut literal.attrs);
        let fields_type = self.fields_type(&literal.path);
        let path = mem::replace(&mut literal.path, fields_type);
        let fields: TokenStream = match &self.function {
            Some(name) if position != Position::Constant => {
                quote_spanned!(generated(span)=> #rt::built::<#ty>(#literal, #name))
            }
            _ => quote!(#literal),
        };
        // Later passes must still see the fields' values, so this is parsed rather than verbatim.
        parse_quote_spanned!(generated(span)=> #(#attributes)* #path { #storage: #rt::Shared::new(#fields) })
    }

    /// A struct pattern now matches the fields, so a monitor that it is matched against must too.
    fn destructure(&self, pattern: &Pat, source: &mut Expr) {
        match (pattern, &mut *source) {
            (Pat::Guard(guarded), _) => self.destructure(&guarded.pat, source),
            (Pat::Struct(_), Expr::Reference(reference)) => {
                self.destructure(pattern, &mut reference.expr);
            }
            (Pat::Struct(_), Expr::Path(path)) => match path.path.get_ident() {
                Some(name) if name == "self" && self.receiver == Receiver::Value => {
                    *source = all_fields(name);
                }
                Some(name) if self.is_outside(name) => {
                    *source = Expr::Verbatim(refuse(name, NOT_INSIDE));
                }
                _ => {}
            },
            _ => {}
        }
    }

    /// Whether `name` is a monitor that this code is not inside.
    fn is_outside(&self, name: &Ident) -> bool {
        self.others.contains(name) || (name == "self" && self.receiver == Receiver::Pointer)
    }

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
        if !formats(&call.func) {
            call.args.iter_mut().for_each(Self::refuse_whole_self);
        }
        None
    }

    fn refuse_whole_self(argument: &mut Expr) {
        if under_references(argument).is_some() {
            *argument = Expr::Verbatim(refuse(
                &*argument,
                "inside the monitor, `self` cannot be passed on whole: pass the fields that are \
                 needed, or make the function a method and call it through `self.`",
            ));
        }
    }
}

impl Pass for Normalise<'_> {
    fn expr(&mut self, expr: &mut Expr, position: Position, _: &[Ident]) {
        match expr {
            Expr::Struct(literal) if self.monitor.is(&literal.path) => {
                *expr = self.literal(literal, position);
            }
            Expr::Field(field) => {
                let Expr::Path(base) = peel(&field.base) else { return };
                if base.path.get_ident().is_some_and(|name| self.is_outside(name)) {
                    *expr = Expr::Verbatim(refuse(&field.member, NOT_INSIDE));
                }
            }
            Expr::Let(test) => self.destructure(&test.pat, &mut test.expr),
            Expr::Match(choice) => {
                for arm in &choice.arms {
                    self.destructure(&arm.pat, &mut choice.expr);
                }
            }
            Expr::Call(call) if self.enters() => {
                if let Some(method_call) = self.call(call) {
                    *expr = method_call;
                }
            }
            Expr::MethodCall(call) if self.enters() => {
                if let Some(receiver) = under_references(&call.receiver) {
                    *call.receiver = parse_quote!(#receiver);
                }
                call.args.iter_mut().for_each(Self::refuse_whole_self);
            }
            Expr::Assign(assign) if self.enters() && is_dereferenced_self(&assign.left) => {
                *assign.right =
                    Self::take_fields(&Ident::new("Self", Span::call_site()), &assign.right);
            }
            _ => {}
        }
    }

    fn pattern(&mut self, pattern: &mut Pat) {
        if let Pat::Struct(pattern) = pattern
            && self.monitor.is(&pattern.path)
        {
            pattern.path = self.fields_type(&pattern.path);
        }
    }

    fn statement(&mut self, statement: &mut Stmt) {
        if let Stmt::Local(Local { pat, init: Some(init), .. }) = statement {
            self.destructure(pat, &mut init.expr);
        }
    }
}
