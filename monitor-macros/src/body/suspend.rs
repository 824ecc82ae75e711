//! The code for the places where a body lets other threads in.

use std::mem;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprMacro, ExprMethodCall, Stmt};

use super::guard::{Guard, WaitUntil};
use super::key::{Keyed, side};
use super::recognise::looks_like_condvar_wait;
use super::walk::{Context, Pass, Position, walk};
use crate::errors::refuse;
use crate::syntax::source_text::source_text;
use crate::syntax::tokens::{Runtime, calls_macro, generated};

/// Stands in for an expression that had `attributes`, whatever operators surround it.
pub(crate) fn replacement(attributes: &[Attribute], span: Span, tokens: &TokenStream) -> Expr {
    Expr::Verbatim(quote_spanned!(generated(span)=> #(#attributes)* (#tokens)))
}

pub(crate) fn refuse_wait_until(call: &ExprMacro, reason: &str) -> Expr {
    Expr::Verbatim(refuse(&call.mac, reason))
}

/// The section's name in a body that suspends. Borrow errors quote it, so it reads as the explanation.
pub(crate) const SUSPENDING_SECTION: &str = "fields_across_a_wait_or_signal";

pub(crate) const WAIT_IN_CLOSURE: &str = "cannot wait inside a closure or an `async` block: write \
                                          a `for` loop, or wait before the closure is called";

pub(crate) const UNSEEN_WAIT: &str = "`wait_until!` must stand directly in a `region!`, or in a \
    `#[monitor]` method that takes `&self` or `&mut self`: move it out of any macro, nested \
    function or `else`";

/// Gives any `wait_until!` that is left in rewritten `code` a definition that says what is wrong.
/// It cannot be refused here, since a `region!` in `code` may yet claim it.
pub(crate) fn catch_unseen_waits(runtime: &Runtime, code: &TokenStream) -> Option<TokenStream> {
    let span = Span::mixed_site();
    let rt = runtime.at(span);
    calls_macro(code.clone(), "wait_until")
        .then(|| quote_spanned!(span=> #[allow(unused_imports)] use #rt::wait_until;))
}

/// Brings into scope the error for a `Condition` that is waited on as if it were a `Condvar`.
pub(crate) fn catch_condvar_waits(
    runtime: &Runtime,
    statements: &mut [Stmt],
) -> Option<TokenStream> {
    struct Search(bool);
    impl Pass for Search {
        fn expr(&mut self, expr: &mut Expr, _: Context<'_>) {
            self.0 |= matches!(expr, Expr::MethodCall(call) if looks_like_condvar_wait(call));
        }
    }

    let mut search = Search(false);
    walk(statements, Position::Direct, &mut search);
    let span = Span::mixed_site();
    let rt = runtime.at(span);
    search.0.then(|| quote_spanned!(span=> use #rt::LikeCondvar as _;))
}

/// A statement that has rustc report the ignored result of a timed wait. A crate that denies all
/// warnings is only warned, since it is free to ignore the result.
fn warn_of_ignored(span: Span, result: &TokenStream) -> TokenStream {
    // The warning is placed at the nearest code that is not generated.
    let (name, call) = (Ident::new("timed_wait", span), quote_spanned!(span=> timed_wait()));
    quote_spanned!(generated(span)=> { let #name = || #result; #[warn(warnings)] #call; })
}

/// How long a wait for a guard may last, and where it ends if the limit passes.
#[derive(Clone, Copy)]
pub(crate) enum Wait<'a> {
    Until,
    /// Inside.
    UntilWithin(&'a dyn ToTokens),
    /// Outside.
    EnterWithin(&'a dyn ToTokens),
}

/// A body that can suspend.
pub(crate) trait Scope {
    fn runtime(&self) -> &Runtime;

    /// The variable that holds the section, placed at `span`. It has the user's hygiene, since rustc
    /// does not name generated variables in its errors.
    fn section(&self, span: Span) -> Ident;

    /// Statements that borrow the state afresh.
    fn refresh(&self, span: Span) -> TokenStream;

    /// The closure that tests `guard`. It has `more` parameters after the state.
    fn closure(&self, guard: &Guard, more: &TokenStream) -> TokenStream;

    /// The name under which a guard reads the state, if its waiters can be keyed.
    fn state(&self) -> Option<Ident>;

    /// Whether the body is a future, whose section is a `Resumable`.
    fn is_resumable(&self) -> bool {
        false
    }

    /// A call on the section. Its name keeps the user's span, which is what `#[track_caller]` reports.
    fn call(&self, method: &str, span: Span, arguments: &TokenStream) -> TokenStream {
        let (section, method) = (self.section(span), Ident::new(method, span));
        let finish = self.is_resumable().then(|| quote_spanned!(generated(span)=> .await));
        quote_spanned!(span=> #section.#method(#arguments) #finish)
    }

    /// The call that waits for `guard`.
    fn wait(&self, guard: &Guard, span: Span, wait: Wait<'_>) -> TokenStream {
        let (runtime, text, at) = (self.runtime(), &guard.text, generated(guard.span));
        let (key, side) = (Ident::new("key", at), side(at));
        let keyed = self.state().and_then(|state| Keyed::find(runtime, guard, &state));
        let keyed = keyed.map(|keyed| {
            let closure = self.closure(&keyed.through(&key), &quote!(#key, #side));
            let kind = if self.is_resumable() { keyed.reads() } else { keyed.operator() };
            (kind, keyed.reference(), closure)
        });
        let has_key = keyed.is_some() && !self.is_resumable();
        let guard = match keyed {
            Some((kind, key, closure)) => quote!(#kind, #key, #closure),
            None if self.is_resumable() => {
                let (rt, closure) =
                    (runtime.at(at), self.closure(guard, &quote_spanned!(at=> _, _)));
                quote_spanned!(at=> #rt::Reads::STATE, (), #closure)
            }
            None => self.closure(guard, &TokenStream::new()),
        };
        let (methods, limit) = match wait {
            Wait::Until => (["wait_until", "wait_until_keyed"], None),
            Wait::UntilWithin(limit) => {
                (["wait_until_within", "wait_until_keyed_within"], Some(limit))
            }
            Wait::EnterWithin(limit) => (["enter_within", "enter_keyed_within"], Some(limit)),
        };
        self.call(methods[usize::from(has_key)], span, &quote!(#text, #guard, #limit))
    }

    /// Evaluates `suspension`, then borrows the state afresh.
    fn suspend(&self, span: Span, suspension: &TokenStream) -> TokenStream {
        let refresh = self.refresh(span);
        quote_spanned! {generated(span)=>
            match #suspension {
                #[allow(unreachable_code)]
                value => { #refresh value }
            }
        }
    }

    fn wait_until(&self, call: &ExprMacro, context: Context<'_>) -> Expr {
        let span = call.mac.path.span();
        let WaitUntil { guard, limit } = match call.mac.parse_body() {
            Ok(arguments) => arguments,
            Err(error) => return replacement(&[], span, &error.into_compile_error()),
        };
        let tokens = if let Some(limit) = limit {
            // The limit may read the state, so it is evaluated first.
            let name = Ident::new("limit", generated(limit.span()));
            let wait = self.wait(&guard, span, Wait::UntilWithin(&name));
            let wait = self.suspend(span, &wait);
            let rt = self.runtime().at(span);
            let warning = (context.is_discarded).then(|| {
                warn_of_ignored(span, &quote_spanned!(generated(span)=> #rt::timed_wait()))
            });
            quote_spanned!(generated(span)=> match (#limit) { #name => { #warning #wait } })
        } else {
            self.suspend(span, &self.wait(&guard, span, Wait::Until))
        };
        replacement(&call.attrs, span, &tokens)
    }

    fn operation(&self, call: &mut ExprMethodCall, context: Context<'_>) -> Expr {
        let (span, condition) = (call.method.span(), source_text(&call.receiver));
        let is_ignored = context.is_discarded && call.method == "wait_timeout";
        let (rt, start) = (self.runtime().at(span), call.receiver.span());
        sort_operation(self.runtime(), call, |request| {
            let result = quote_spanned!(generated(span)=> #rt::Timed::result(&#request));
            let warning = is_ignored.then(|| warn_of_ignored(start, &result));
            let perform = self.call("perform", span, &quote!(#condition, #request));
            let perform = self.suspend(span, &perform);
            quote!(#warning #perform)
        })
    }
}

/// Makes the call, and applies `perform` to its result if it turns out to be on a `Condition`.
/// For any other type the code from `perform` is dead, and its borrows do not count.
pub(crate) fn sort_operation(
    runtime: &Runtime,
    call: &mut ExprMethodCall,
    perform: impl FnOnce(&Ident) -> TokenStream,
) -> Expr {
    let span = call.method.span();
    let (rt, attributes) = (runtime.at(span), mem::take(&mut call.attrs));
    let request = Ident::new("request", generated(span));
    let perform = perform(&request);
    // `outcome` is out of scope by `perform`, so that a future need not keep it.
    let tokens = quote_spanned! {generated(span)=>
        match match { use #rt::Operations as _; #call } {
            outcome => {
                use #rt::{IsForeign as _, IsRequest as _};
                (&outcome).monitor_rt_sorter().sort(outcome)
            }
        } {
            ::core::result::Result::Ok(value) => value,
            ::core::result::Result::Err(#request) => {
                let #request = #rt::live(#request);
                #perform
            }
        }
    };
    replacement(&attributes, span, &tokens)
}
