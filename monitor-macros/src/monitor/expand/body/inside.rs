//! The body of a method that runs inside the monitor.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Expr, ExprMethodCall, ReceiverKind};

use super::helper::HelperCall;
use super::rename::{Loan, Rename};
use super::stretches::{self, Reach};
use crate::body::guard::Guard;
use crate::body::outside;
use crate::body::recognise::{looks_like_operation, outside_call, wait_until_call};
use crate::body::suspend::{
    SUSPENDING_SECTION, Scope, WAIT_IN_CLOSURE, Wait, catch_condvar_waits, catch_unseen_waits,
    refuse_wait_until, replacement, sort_operation,
};
use crate::body::walk::{Context, Pass, Position, as_self, walk};
use crate::monitor::check::Plan;
use crate::monitor::expand::names::section;
use crate::monitor::parse::{Method, Receiver};
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::tokens::{Runtime, generated, is_word, mentions, own_block};

const LEAVES_FOR_ANOTHER: &str = "a `#[delegate]` body may run on another thread, which cannot \
                                  leave for it: remove `#[delegate]`";

const LEAVES_WHILE_CONFINED: &str = "this helper cannot leave the monitor, since it is called from \
    a closure, guard, macro, async method or `#[delegate]` method: call it only directly";

/// The receiver's `&`. The renamed `self` is declared there, so that when rustc suggests making it
/// mutable, the suggestion reads `&mut self`.
fn ampersand(method: &Method) -> Span {
    generated(match method.signature.receiver().map(|receiver| &receiver.kind) {
        Some(ReceiverKind::Reference(and, ..)) => and.span,
        _ => method.fields.span(),
    })
}

/// The type of the renamed `self`.
pub(crate) fn fields_type(
    runtime: &Runtime,
    method: &Method,
    lifetime: Option<&syn::Lifetime>,
    monitor: &TokenStream,
) -> TokenStream {
    let span = ampersand(method);
    let mutable = (method.receiver == Receiver::Exclusive).then(|| quote_spanned!(span=> mut));
    let rt = runtime.at(span);
    quote_spanned!(span=> &#lifetime #mutable #rt::Fields<#monitor>)
}

/// What a body reaches the fields through.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Through {
    /// A reference, so it cannot suspend.
    Fields,
    Section,
    /// The handle of a delegated body, which is a future.
    Resumable,
}

pub(crate) struct Inside<'a> {
    runtime: &'a Runtime,
    plan: &'a Plan,
    method: &'a Method,
    through: Through,
    /// A borrow that comes out of a suspending helper lasts for who knows how long, so the fields
    /// cannot be borrowed again right after each suspension. Such a helper and its callers borrow
    /// them in [`stretches`] instead.
    in_stretches: bool,
    /// A variable for each call of a helper in another block.
    calls: Vec<Ident>,
}

impl<'a> Inside<'a> {
    pub(crate) fn new(
        runtime: &'a Runtime,
        plan: &'a Plan,
        method: &'a Method,
        through: Through,
    ) -> Self {
        let borrows_from_suspension = |found: &SelfUse| {
            matches!(found, SelfUse::Call { name, .. }
                if plan.callee(name).is_some_and(|helper| helper.suspends && helper.lends))
        };
        let in_stretches = through == Through::Section
            && (method.lends || self_uses::any(&method.body, borrows_from_suspension));
        Self { runtime, plan, method, through, in_stretches, calls: Vec::new() }
    }

    /// The statements of the function, which wait for `guard` first.
    pub(crate) fn statements(&mut self, guard: Option<&Guard>) -> TokenStream {
        let mut statements = self.method.body.stmts.clone();
        let condvar = catch_condvar_waits(self.runtime, &mut statements);
        walk(&mut statements, Position::Direct, self);
        let body = if self.in_stretches {
            stretches::rewrite(self, statements)
        } else {
            self.through_binding(&quote!(#(#statements)*))
        };
        let body = own_block(self.method.body.brace_token, body);
        let unseen = catch_unseen_waits(self.runtime, &body);
        let (name, span) = (&self.method.fields, generated(self.method.fields.span()));
        if !self.has_section() {
            return quote_spanned!(span=> #unseen #condvar let _ = #name; #body);
        }
        let wait = guard.into_iter().map(|guard| self.wait_for(guard));
        let (rt, calls) = (self.runtime.at(span), &self.calls);
        let (open, bind) = (self.open(), (!self.in_stretches).then(|| self.bind()));
        quote_spanned! {span=>
            #unseen #condvar #(let #calls = #rt::Call::<Self, _>::new(0);)* #open #(#wait;)* #bind #body
        }
    }

    /// The statement that takes the section out of the function's last parameter.
    pub(crate) fn open(&self) -> TokenStream {
        let span = generated(self.method.fields.span());
        let (parameter, section) = (section(span), self.section(span));
        if self.is_resumable() {
            return quote_spanned!(span=> let #section = &mut #parameter;);
        }
        // An attribute macro may read the parameter after the body.
        let reborrow = (!self.method.lends).then(|| quote_spanned!(span=> &mut *));
        quote_spanned!(span=> let #section = #reborrow #parameter.0;)
    }

    pub(crate) fn wait_for(&self, guard: &Guard) -> TokenStream {
        self.wait(guard, guard.span, Wait::Until)
    }

    /// The statements that borrow the fields, once and for all, from `parameter`.
    pub(crate) fn borrow_from(&self, parameter: &Ident) -> TokenStream {
        let (section, bind) = (self.section(parameter.span()), self.bind());
        quote_spanned!(parameter.span()=> let #section = &mut #parameter; #bind)
    }

    fn has_section(&self) -> bool {
        self.through != Through::Fields
    }

    pub(crate) fn rename<'r>(&'r self, loan: Loan<'r>, exclusive: bool) -> Rename<'r> {
        Rename { runtime: self.runtime, plan: Some(self.plan), loan, exclusive }
    }

    fn is_exclusive(&self) -> bool {
        self.method.receiver == Receiver::Exclusive
    }

    fn borrow(&self, span: Span) -> TokenStream {
        let section = self.section(span);
        if self.is_exclusive() {
            quote_spanned!(generated(span)=> #section.fields_mut())
        } else {
            quote_spanned!(generated(span)=> #section.fields())
        }
    }

    /// A direct call through `self.` that may suspend, or `None` to leave it to [`Rename`].
    fn helper(
        &mut self,
        written: &ExprMethodCall,
        receiver: &Ident,
        context: Context<'_>,
    ) -> Option<Expr> {
        let (name, span) = (&written.method, generated(written.method.span()));
        let (rt, section) = (self.runtime.at(span), self.section(span));
        let (last, refresh) = match self.plan.callee(name) {
            Some(helper) if helper.suspends && (helper.delegated || !self.is_resumable()) => {
                let last = if self.is_resumable() {
                    quote_spanned!(span=> #section.reborrow())
                } else {
                    quote_spanned!(span=> #rt::MayWait(#section))
                };
                (last, self.refresh(span))
            }
            None if !self.plan.is_left_alone(name) => self.unknown_helper(span, receiver),
            _ => return None,
        };
        let mut arguments = Group::new(Delimiter::Parenthesis, written.args.to_token_stream());
        arguments.set_span(written.paren_token.span.join());
        let (turbofish, arguments) = (&written.turbofish, &arguments);
        let call = HelperCall { receiver: receiver.span(), name, turbofish, arguments };
        if self.is_resumable() {
            return Some(replacement(&written.attrs, span, &self.resume(&call, &last)));
        }
        let call = call.with(Some(self.plan), &last);
        // `must_use` sees only a call that is a statement of its own.
        let tokens = if context.is_discarded {
            quote_spanned!(span=> { #call; #[allow(unreachable_code)] { #refresh }; })
        } else {
            quote_spanned!(span=> match #call { #[allow(unreachable_code)] value => { #refresh value } })
        };
        Some(replacement(&written.attrs, span, &tokens))
    }

    /// A call from a delegated body. A helper that may wait returns a future.
    fn resume(&self, call: &HelperCall<'_>, last: &TokenStream) -> TokenStream {
        let span = generated(call.name.span());
        let (rt, refresh) = (self.runtime.at(span), self.refresh(span));
        let (known, call) = (self.plan.callee(call.name), call.in_delegated_body(self.plan, last));
        let finish = |future| quote_spanned!(span=> match #future.await { #[allow(unreachable_code)] value => { #refresh value } });
        match (known, self.calls.last()) {
            (None, Some(kind)) => {
                let finish = finish(quote_spanned!(span=> waits.future(value)));
                quote_spanned! {span=>
                    match #call {
                        #[allow(unreachable_code)]
                        value => {
                            let waits = { use #rt::waits; waits(&#kind) };
                            match waits.branch() {
                                ::core::result::Result::Ok(witness) => { #rt::live(witness); #finish }
                                ::core::result::Result::Err(witness) => { #rt::live(witness); waits.no(value) }
                            }
                        }
                    }
                }
            }
            (Some(helper), _) if helper.is_recursive => {
                finish(quote_spanned!(span=> #rt::boxed(#call)))
            }
            _ => finish(call),
        }
    }

    /// The last argument, and what follows the call. Both have a branch for each kind of helper,
    /// and the helper's type makes all but one of them dead.
    fn unknown_helper(&mut self, span: Span, receiver: &Ident) -> (TokenStream, TokenStream) {
        let (rt, section, refresh) =
            (self.runtime.at(span), self.section(span), self.refresh(span));
        let call = format_ident!("call{}", self.calls.len(), span = span);
        let (access, writing) = if self.is_exclusive() {
            (quote_spanned!(span=> access), quote_spanned!(span=> #call.writing(&mut *#receiver)))
        } else {
            (quote_spanned!(span=> shared_access), quote_spanned!(span=> #rt::never()))
        };
        let suspending = if self.is_resumable() {
            quote_spanned!(span=> resuming)
        } else {
            quote_spanned!(span=> suspending)
        };
        let last = quote_spanned! {span=>
            match #call.#access() {
                #rt::Access::Reads(need) => { #rt::live(need); #call.reading(&*#receiver) }
                #rt::Access::Writes(need) => { #rt::live(need); #writing }
                #rt::Access::Suspends(need) => { #rt::live(need); #call.#suspending(#section) }
            }
        };
        let refresh = quote_spanned! {span=>
            match #call.access() {
                #rt::Access::Reads(need) => { #rt::live(need); }
                #rt::Access::Writes(need) => { #rt::live(need); }
                #rt::Access::Suspends(need) => { #rt::live(need); #refresh }
            }
        };
        self.calls.push(call);
        (last, refresh)
    }

    /// An operation in a method without the section. On a `Condition`, that is the fault of the call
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
        mentions(code, SUSPENDING_SECTION)
            || (self.method.lends && mentions(code, "return") && !is_return)
    }

    fn bind(&self) -> TokenStream {
        let (name, span) = (&self.method.fields, generated(self.method.fields.span()));
        let borrow = if self.is_exclusive() {
            self.borrow(span)
        } else {
            let at = ampersand(self.method);
            let borrow = self.borrow(at);
            quote_spanned!(at=> &*(#borrow))
        };
        if self.is_resumable() {
            // A future keeps a variable that has been borrowed, and would then need `Send` fields.
            return quote_spanned!(span=> #[allow(unused_assignments, unused_mut, unused_variables)] let mut #name = #borrow;);
        }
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

    fn section(&self, span: Span) -> Ident {
        Ident::new(SUSPENDING_SECTION, self.method.fields.span().located_at(span))
    }

    fn refresh(&self, span: Span) -> TokenStream {
        if self.in_stretches {
            return TokenStream::new();
        }
        let (name, borrow) = (&self.method.fields, self.borrow(span));
        if self.is_resumable() {
            return quote_spanned!(generated(span)=> #name = #borrow; let _ = &*#name;);
        }
        quote_spanned!(generated(span)=> #name = #borrow; let _ = &#name;)
    }

    fn state(&self) -> Option<Ident> {
        Some(Ident::new("self", self.method.fields.span()))
    }

    fn is_resumable(&self) -> bool {
        self.through == Through::Resumable
    }

    fn closure(&self, guard: &Guard, more: &TokenStream) -> TokenStream {
        let name = &self.method.fields;
        let test = self.rename(Loan::Named(name), false).apply(&guard.test);
        guard.closure(
            &quote!(#name, #more),
            &quote_spanned!(generated(guard.span)=> let _ = #name; #test),
        )
    }
}

impl Pass for Inside<'_> {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        let direct = context.is_direct();
        let rewritten = match expr {
            Expr::Macro(call) if wait_until_call(&call.mac) => {
                Some(if direct && self.has_section() {
                    self.wait_until(call, context)
                } else {
                    refuse_wait_until(call, WAIT_IN_CLOSURE)
                })
            }
            Expr::Macro(call) if outside_call(&call.mac) => Some(match self.through {
                _ if !direct => outside::refused(call, outside::IN_CLOSURE),
                _ if self.method.delegated => outside::refused(call, LEAVES_FOR_ANOTHER),
                Through::Section => {
                    outside::rewrite(self, call, &[&Ident::new("self", Span::call_site())])
                }
                _ => outside::refused(call, LEAVES_WHILE_CONFINED),
            }),
            Expr::MethodCall(call) if direct => match as_self(&call.receiver) {
                Some(receiver) => {
                    self.has_section().then(|| self.helper(call, receiver, context)).flatten()
                }
                None if !looks_like_operation(call) || self.method.is_atomic() => None,
                None if self.has_section() => Some(self.operation(call, context)),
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
