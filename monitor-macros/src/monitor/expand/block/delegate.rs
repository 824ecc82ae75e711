//! The call that lets another thread run a `#[delegate]` method.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::arguments::{Argument, Arguments};
use super::context::Context;
use crate::monitor::expand::body::rename::{Loan, Rename};
use crate::monitor::expand::names::section;
use crate::monitor::parse::Method;
use crate::syntax::tokens::generated;

/// `function` has the body.
pub(super) fn call(
    context: &Context<'_>,
    method: &Method,
    arguments: &Arguments,
    function: &TokenStream,
) -> TokenStream {
    let span = generated(method.signature.ident.span());
    let (rt, section, fields) = (context.runtime.at(span), section(span), &method.fields);
    let (runtime, plan) = (context.runtime, Some(context.plan));
    let rename = Rename { runtime, plan, loan: Loan::Named(fields), exclusive: false };
    let test =
        method.guard.as_ref().map_or_else(|| quote!(true), |guard| rename.apply(&guard.test));
    let test = arguments
        .seen_by(quote_spanned!(span=> #rt::test(|| -> ::core::primitive::bool { #test })));
    let (fillers, passed) = (arguments.each.iter().map(Argument::filler), arguments.passed());
    let names = arguments.each.iter().map(|argument| &argument.name);
    let tuple = quote_spanned!(method.signature.paren_token.span.join()=> (#(#names,)*));
    let reads_only_fields = !arguments.each.iter().any(|argument| argument.is_read);
    let source = method.guard.as_ref().map_or("", |guard| &guard.text);
    let inputs = quote_spanned! {span=>
        #source,
        #tuple,
        #reads_only_fields,
        |#fields, #tuple| { let _ = #fields; (#test, #tuple) },
        |#fields, #tuple| #function(#passed #fields),
    };
    // The call has the user's span, which is what `#[track_caller]` reports.
    let at = method.guard.as_ref().map_or(method.signature.ident.span(), |guard| guard.span);
    quote_spanned!(at=> #(#fillers)* #section.delegate(#inputs))
}
