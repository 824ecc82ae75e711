//! The code for the places where a body lets other threads in.

use std::mem;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprCall, ExprMacro, ExprMethodCall, Macro, parse_quote_spanned};

use super::guard::{Guard, WaitUntil};
use crate::errors::refuse;
use crate::source_text::source_text;
use crate::tokens::{Runtime, calls_macro, generated};

pub(crate) fn wait_until_call(call: &Macro) -> bool {
    call.path.segments.last().is_some_and(|last| last.ident == "wait_until")
}

/// Whether `call` has the shape of an operation on a `Condition`. Only its types can tell for sure.
pub(crate) fn looks_like_operation(call: &ExprMethodCall) -> bool {
    let arity = match call.method.to_string().as_str() {
        "wait" | "signal" | "signal_all" => 0,
        "wait_priority" | "wait_timeout" => 1,
        _ => return false,
    };
    call.args.len() == arity && call.turbofish.is_none()
}

/// Turns `Condition::signal(c)` into `c.signal()`, the only form in which an operation exists.
pub(crate) fn operation_by_path(call: &ExprCall) -> Option<ExprMethodCall> {
    let Expr::Path(function) = &*call.func else { return None };
    let mut names = function.path.segments.iter().rev().map(|segment| &segment.ident);
    let (method, owner) = (names.next()?, names.next()?);
    let (attributes, mut arguments) = (&call.attrs, call.args.iter());
    let receiver = arguments.next().filter(|_| owner == "Condition")?;
    let call = parse_quote_spanned! {generated(method.span())=>
        #(#attributes)* (#receiver).#method(#(#arguments),*)
    };
    looks_like_operation(&call).then_some(call)
}

/// Stands in for an expression that had `attributes`, whatever operators surround it.
pub(crate) fn replacement(attributes: &[Attribute], span: Span, tokens: &TokenStream) -> Expr {
    Expr::Verbatim(quote_spanned!(generated(span)=> #(#attributes)* (#tokens)))
}

pub(crate) fn refuse_wait_until(call: &ExprMacro, reason: &str) -> Expr {
    Expr::Verbatim(refuse(&call.mac, reason))
}

/// The visit's name in a body that suspends. Borrow errors quote it, so it reads as the explanation.
pub(crate) const SUSPENDING_VISIT: &str = "fields_across_a_wait_or_signal";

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

/// A body that can suspend.
pub(crate) trait Scope {
    fn runtime(&self) -> &Runtime;

    /// The variable that holds the visit, placed at `span`. It has the user's hygiene, since rustc
    /// does not name generated variables in its errors.
    fn visit(&self, span: Span) -> Ident;

    /// Statements that borrow the state afresh.
    fn refresh(&self, span: Span) -> TokenStream;

    /// The closure that tests `guard`.
    fn closure(&self, guard: &Guard) -> TokenStream;

    /// A call on the visit. Its name keeps the user's span, which is what `#[track_caller]` reports.
    fn call(&self, method: &str, span: Span, arguments: &TokenStream) -> TokenStream {
        let (visit, method) = (self.visit(span), Ident::new(method, span));
        quote_spanned!(span=> #visit.#method(#arguments))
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

    fn wait_until(&self, call: &ExprMacro) -> Expr {
        let span = call.mac.path.span();
        let WaitUntil { guard, limit } = match call.mac.parse_body() {
            Ok(arguments) => arguments,
            Err(error) => return replacement(&[], span, &error.into_compile_error()),
        };
        let (text, closure) = (&guard.text, self.closure(&guard));
        let tokens = if let Some(limit) = limit {
            // The limit may read the state, so it is evaluated first.
            let name = Ident::new("limit", generated(limit.span()));
            let wait = self.call("wait_until_within", span, &quote!(#text, #closure, #name));
            let wait = self.suspend(span, &wait);
            quote_spanned!(generated(span)=> match (#limit) { #name => #wait })
        } else {
            self.suspend(span, &self.call("wait_until", span, &quote!(#text, #closure)))
        };
        replacement(&call.attrs, span, &tokens)
    }

    fn operation(&self, call: &mut ExprMethodCall) -> Expr {
        let (span, condition) = (call.method.span(), source_text(&call.receiver));
        sort_operation(self.runtime(), call, |request| {
            self.suspend(span, &self.call("perform", span, &quote!(#condition, #request)))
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
    let tokens = quote_spanned! {generated(span)=>
        match { use #rt::Operations as _; #call } {
            outcome => match {
                use #rt::{IsForeign as _, IsRequest as _};
                (&outcome).monitor_rt_sorter().sort(outcome)
            } {
                ::core::result::Result::Ok(value) => value,
                ::core::result::Result::Err(#request) => {
                    let #request = #rt::live(#request);
                    #perform
                }
            }
        }
    };
    replacement(&attributes, span, &tokens)
}
