//! The body of a method that runs inside the monitor.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ExprMethodCall};

use super::method::{Method, Receiver};
use super::normalise::as_self;
use super::plan::Plan;
use super::rename::{Loan, Rename, helper_call};
use super::stretches::{self, Reach};
use crate::body::guard::Guard;
use crate::body::suspend::{
    SUSPENDING_VISIT, Scope, WAIT_IN_CLOSURE, catch_unseen_waits, looks_like_operation,
    refuse_wait_until, replacement, sort_operation, wait_until_call,
};
use crate::body::walk::{Pass, Position, walk};
use crate::monitor::self_uses::{self, SelfUse};
use crate::tokens::{Runtime, generated, is_word, mentions};

pub(super) const VISIT: &str = "this_monitor";

/// The visit in generated code.
pub(super) fn visit(span: Span) -> Ident {
    Ident::new(VISIT, generated(span))
}

pub(super) struct Inside<'a> {
    runtime: &'a Runtime,
    plan: &'a Plan,
    method: &'a Method,
    has_visit: bool,
    /// A borrow that comes out of a suspending helper lasts for who knows how long, so the fields
    /// cannot be borrowed again right after each suspension. Such a helper and its callers borrow
    /// them in [`stretches`] instead.
    in_stretches: bool,
}

impl<'a> Inside<'a> {
    pub(super) fn new(runtime: &'a Runtime, plan: &'a Plan, method: &'a Method) -> Self {
        let has_visit = plan.of(method).suspends && !method.delegated;
        let borrows_from_suspension = |found: &SelfUse| {
            matches!(found, SelfUse::Call { name, .. }
                if plan.callee(name).is_some_and(|helper| helper.suspends && helper.lends))
        };
        let in_stretches =
            has_visit && (method.lends || self_uses::any(&method.body, borrows_from_suspension));
        Self { runtime, plan, method, has_visit, in_stretches }
    }

    pub(super) fn has_visit(&self) -> bool {
        self.has_visit
    }

    pub(super) fn statements(&mut self) -> TokenStream {
        let mut statements = self.method.body.stmts.clone();
        walk(&mut statements, Position::Direct, self);
        let body = if self.in_stretches {
            stretches::rewrite(self, statements)
        } else {
            self.through_binding(&quote!(#(#statements)*))
        };
        let body = self.method.own_block(body);
        let unseen = catch_unseen_waits(self.runtime, &body);
        let (name, span) = (&self.method.fields, generated(self.method.fields.span()));
        if !self.has_visit {
            return quote_spanned!(span=> #unseen let _ = #name; #body);
        }
        let wait = self.method.guard.as_ref().map(|guard| {
            let (text, closure) = (&guard.text, self.closure(guard));
            let wait = self.call("wait_until", guard.span, &quote!(#text, #closure));
            quote!(#wait;)
        });
        let (parameter, visit) = (visit(span), self.visit(span));
        let bind = (!self.in_stretches).then(|| self.bind());
        quote_spanned!(span=> #unseen let #visit = #parameter.0; #wait #bind #body)
    }

    pub(super) fn rename<'r>(&'r self, loan: Loan<'r>, exclusive: bool) -> Rename<'r> {
        Rename { runtime: self.runtime, plan: Some(self.plan), loan, exclusive }
    }

    fn is_exclusive(&self) -> bool {
        self.method.receiver == Receiver::Exclusive
    }

    fn borrow(&self, span: Span) -> TokenStream {
        let visit = self.visit(span);
        if self.is_exclusive() {
            quote_spanned!(generated(span)=> #visit.fields_mut())
        } else {
            quote_spanned!(generated(span)=> #visit.fields())
        }
    }

    /// A direct call through `self.` that may suspend, or `None` to leave it to [`Rename`].
    fn helper(&self, call: &ExprMethodCall, receiver: &Ident) -> Option<Expr> {
        let (name, span) = (&call.method, call.method.span());
        let (rt, visit) = (self.runtime.at(span), self.visit(span));
        let mut arguments = Group::new(Delimiter::Parenthesis, call.args.to_token_stream());
        arguments.set_span(call.paren_token.span.join());
        let call_with = |last: &TokenStream| helper_call(name, &call.turbofish, &arguments, last);
        let tokens = match self.plan.callee(name) {
            Some(helper) if helper.suspends => {
                let last = quote_spanned!(generated(span)=> #rt::MayWait(#visit));
                self.suspend(span, &call_with(&last))
            }
            None if !self.plan.is_left_alone(name) => {
                self.unknown_helper(span, receiver, call_with)
            }
            _ => return None,
        };
        Some(replacement(&call.attrs, span, &tokens))
    }

    /// Has a branch for each kind of helper. The helper's type makes all but one of them dead.
    fn unknown_helper(
        &self,
        span: Span,
        receiver: &Ident,
        call_with: impl Fn(&TokenStream) -> TokenStream,
    ) -> TokenStream {
        let (rt, visit, refresh) = (self.runtime.at(span), self.visit(span), self.refresh(span));
        let span = generated(span);
        let (access, writing) = if self.is_exclusive() {
            (quote_spanned!(span=> access), quote_spanned!(span=> call.writing(&mut *#receiver)))
        } else {
            (quote_spanned!(span=> shared_access), quote_spanned!(span=> #rt::never()))
        };
        let call = call_with(&quote_spanned! {span=>
            match call.#access() {
                #rt::Access::Reads(need) => { #rt::live(need); call.reading(&*#receiver) }
                #rt::Access::Writes(need) => { #rt::live(need); #writing }
                #rt::Access::Suspends(need) => { #rt::live(need); call.suspending(#visit) }
            }
        });
        quote_spanned! {span=>
            match #rt::Call::<Self, _>::NEW {
                call => match #call {
                    #[allow(unreachable_code)]
                    value => {
                        match call.access() {
                            #rt::Access::Reads(need) => { #rt::live(need); }
                            #rt::Access::Writes(need) => { #rt::live(need); }
                            #rt::Access::Suspends(need) => { #rt::live(need); #refresh }
                        }
                        value
                    }
                },
            }
        }
    }

    /// An operation in a method without the visit. On a `Condition`, that is the fault of the call
    /// that confined the method, so the error goes there.
    fn confined_operation(&self, call: &mut ExprMethodCall, culprit: Span) -> Expr {
        let rt = self.runtime.at(culprit);
        sort_operation(self.runtime, call, |request| {
            let request = Ident::new(&request.to_string(), generated(culprit));
            quote_spanned!(generated(culprit)=> #rt::confined(#request))
        })
    }
}

impl Reach for Inside<'_> {
    /// A borrow that is returned early would last on the other paths too, unless it starts on its own.
    fn interrupts(&self, code: &TokenStream) -> bool {
        let is_return = is_word(code.clone().into_iter().next().as_ref(), "return");
        mentions(code, SUSPENDING_VISIT)
            || (self.method.lends && mentions(code, "return") && !is_return)
    }

    fn bind(&self) -> TokenStream {
        let (name, span) = (&self.method.fields, generated(self.method.fields.span()));
        let borrow = self.borrow(span);
        quote_spanned!(span=> let mut #name = #borrow; let _ = &mut #name;)
    }

    fn through_binding(&self, code: &TokenStream) -> TokenStream {
        self.rename(Loan::Named(&self.method.fields), self.is_exclusive()).apply(code)
    }

    fn at_each_use(&self, code: &TokenStream) -> TokenStream {
        let borrow = self.borrow(self.method.fields.span());
        self.rename(Loan::Fresh(&borrow), self.is_exclusive()).apply(code)
    }
}

impl Scope for Inside<'_> {
    fn runtime(&self) -> &Runtime {
        self.runtime
    }

    fn visit(&self, span: Span) -> Ident {
        Ident::new(SUSPENDING_VISIT, self.method.fields.span().located_at(span))
    }

    fn refresh(&self, span: Span) -> TokenStream {
        if self.in_stretches {
            return TokenStream::new();
        }
        let (name, borrow) = (&self.method.fields, self.borrow(span));
        quote_spanned!(generated(span)=> #name = #borrow; let _ = &#name;)
    }

    fn closure(&self, guard: &Guard) -> TokenStream {
        let name = &self.method.fields;
        let test = self.rename(Loan::Named(name), false).apply(&guard.test);
        guard.closure(name, &quote_spanned!(generated(guard.span)=> let _ = #name; #test))
    }
}

impl Pass for Inside<'_> {
    fn expr(&mut self, expr: &mut Expr, position: Position, _: &[Ident]) {
        let direct = position == Position::Direct;
        let rewritten = match expr {
            Expr::Macro(call) if wait_until_call(&call.mac) => {
                Some(match (direct, self.has_visit) {
                    (true, true) => self.wait_until(call),
                    (true, false) => refuse_wait_until(
                        call,
                        "a `#[delegate]` body cannot wait: move the condition to `#[when(..)]`, or \
                     remove `#[delegate]`",
                    ),
                    (false, _) => refuse_wait_until(call, WAIT_IN_CLOSURE),
                })
            }
            Expr::MethodCall(call) if direct => match as_self(&call.receiver) {
                Some(receiver) => self.has_visit.then(|| self.helper(call, receiver)).flatten(),
                None if !looks_like_operation(call) || self.method.delegated => None,
                None if self.has_visit => Some(self.operation(call)),
                None => (self.plan.of(self.method).confined_by)
                    .map(|culprit| self.confined_operation(call, culprit)),
            },
            _ => None,
        };
        if let Some(rewritten) = rewritten {
            *expr = rewritten;
        }
    }
}
