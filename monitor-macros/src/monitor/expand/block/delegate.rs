//! The call that lets another thread run a `#[delegate]` method.
//!
//! A body that may wait or signal is a future, which whichever thread is inside can poll. If its
//! type shows that it never does, it is run like any other.

use proc_macro2::{Ident, TokenStream};
use quote::quote_spanned;

use super::arguments::{Argument, Arguments};
use super::attributes;
use super::context::Context;
use super::function::{Function, Last};
use crate::body::key::side;
use crate::body::suspend::{Scope, Wait};
use crate::monitor::expand::body::inside::{Inside, Through};
use crate::monitor::expand::names::{self, section};
use crate::monitor::parse::Method;
use crate::syntax::tokens::generated;

/// `function` is the path of what has the body, and `last` is its last parameter.
pub(super) fn call(
    context: &Context<'_>,
    method: &Method,
    arguments: &Arguments,
    function: &TokenStream,
    last: Last,
) -> TokenStream {
    let span = generated(method.signature.ident.span());
    let (rt, section, fields) = (context.runtime.at(span), section(span), &method.fields);
    let (reads, test) = arguments.reads_and_test(context, method);
    let test = arguments
        .seen_by(quote_spanned!(span=> #rt::test(|| -> ::core::primitive::bool { #test })));
    let (fillers, passed) = (arguments.each.iter().map(Argument::filler), arguments.passed());
    let names = arguments.each.iter().map(|argument| &argument.name);
    let tuple = quote_spanned!(method.signature.paren_token.span.join()=> (#(#names,)*));
    let (source, at) = method.guard_source();
    let side = side(span);
    // The call has the user's span, which is what `#[track_caller]` reports.
    let submit = |name: &str, body: TokenStream| {
        let guard = quote_spanned!(span=> |#fields, #tuple, #side| { let _ = (#fields, #side); (#test, #tuple) });
        let name = Ident::new(name, at);
        quote_spanned!(at=> #section.#name(#source, #reads, #tuple, #guard, #body))
    };
    if last != Last::Resumable {
        let call = submit(
            "delegate_call",
            quote_spanned!(span=> |#fields, #tuple| #function(#passed #fields)),
        );
        return quote_spanned!(span=> #(#fillers)* #call);
    }
    let future = quote_spanned!(span=> #function(#passed #rt::MayResume::new(&mut handle)));
    let resumable = submit(
        "delegate_resumable",
        quote_spanned!(span=> |mut handle, #tuple| async move { #future.await }),
    );
    let run =
        quote_spanned!(span=> #rt::MayResume::run_on(#fields, |handle| #function(#passed handle)));
    let whole = submit("delegate_call", quote_spanned!(span=> |#fields, #tuple| #run));
    let like = arguments
        .each
        .iter()
        .map(|Argument { name, cfgs, .. }| quote_spanned!(span=> #(#cfgs)* #rt::like(&#name)));
    quote_spanned! {span=>
        #(#fillers)*
        if #rt::may_suspend(|| #function(#(#like,)* #rt::never())) { #resumable } else { #whole }
    }
}

/// What another delegated body calls: a future that waits for the guard, and then runs `body`.
pub(super) fn as_helper<'a>(
    context: &Context<'_>,
    method: &'a Method,
    body: &Function<'_>,
) -> Function<'a> {
    let span = generated(method.fields.span());
    let inside = Inside::new(context.runtime, context.plan, method, Through::Resumable);
    let (handle, open) = (inside.section(span), inside.open());
    let arguments = Arguments::new(method);
    let wait = method
        .guard
        .as_ref()
        .map(|guard| arguments.seen_by(inside.wait(guard, guard.span, Wait::Until)));
    let (path, passed) = (context.path(method, &body.name), arguments.passed());
    let call = if body.last == Last::Resumable {
        quote_spanned!(span=> #path(#passed #handle.reborrow()).await)
    } else {
        quote_spanned!(span=> #path(#passed #handle.fields_mut()))
    };
    let wait = wait.iter();
    Function {
        method,
        name: names::resumable(&method.signature.ident),
        attributes: attributes::of_forwarding(method),
        signature: arguments.signature.clone(),
        last: Last::Resumable,
        body: quote_spanned!(span=> async move { #open #(#wait;)* #call }),
        forwards: true,
    }
}
