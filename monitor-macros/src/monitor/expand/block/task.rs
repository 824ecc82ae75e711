//! The future of an async method.

use quote::quote_spanned;

use super::arguments::Arguments;
use super::attributes;
use super::context::Context;
use super::function::{Function, Last};
use crate::body::guard::through_reference;
use crate::body::key::side;
use crate::monitor::expand::names::{self, section};
use crate::monitor::parse::Method;
use crate::syntax::signature::parameters;
use crate::syntax::tokens::generated;

/// The function that makes it. The arguments that the guard reads are the runtime's until the task
/// has entered, and the body is given the section, so that it leaves before it drops any of them.
pub(super) fn future<'a>(
    context: &Context<'_>,
    method: &'a Method,
    body: &Function<'_>,
) -> Function<'a> {
    let span = generated(method.fields.span());
    let (rt, section, fields) = (context.runtime.at(span), section(span), &method.fields);
    let arguments = Arguments::new(method);
    let (reads, test) = arguments.reads_and_test(context, method);
    let is_input = |pattern: &syn::Pat| {
        method.guard.as_ref().is_some_and(|guard| !guard.uses_from(pattern).is_empty())
    };
    let (names, patterns): (Vec<_>, Vec<_>) =
        (arguments.each.iter().zip(parameters(&method.signature)))
            .filter(|(_, written)| is_input(&written.pat))
            .map(|(argument, written)| (&argument.name, &written.pat))
            .unzip();
    let patterns = quote_spanned!(span=> (#(#patterns,)*));
    let test = through_reference(context.runtime, &quote_spanned!(span=> inputs), &patterns, &test);
    let (source, at) = method.guard_source();
    let side = side(span);
    let inputs = quote_spanned!(method.signature.paren_token.span.join()=> (#(#names,)*));
    let guard = quote_spanned!(span=> |#fields, inputs, #side| { let _ = (#fields, #side); #test });
    let enter = quote_spanned!(span=> monitor, origin, #source, #reads, #inputs, #guard);
    // The call has the user's span, which is what `#[track_caller]` reports.
    let enter = quote_spanned!(at=> enter_async(#enter));
    let (path, passed) = (context.path(body.method, &body.name), arguments.passed());
    let statements = quote_spanned! {span=>
        async move {
            let (monitor, origin) = #section;
            let mut entering = ::core::pin::pin!({ use #rt::enter_async; #enter });
            let (#section, (#(#names,)*)) = entering.as_mut().entry().await;
            #path(#passed #rt::Lent::Entered(#section))
        }
    };
    Function {
        method,
        name: names::task(&method.signature.ident),
        attributes: attributes::of_forwarding(method),
        signature: arguments.signature.clone(),
        last: Last::Task,
        body: statements,
        forwards: true,
    }
}
