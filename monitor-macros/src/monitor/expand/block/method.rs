//! The functions that one method becomes.
//!
//! The *wrapper* keeps the name and the documentation, enters the monitor and calls the *inside*
//! function, which is also where calls through `self.` end up. That has the guard and the body. If
//! the body is needed without the guard, it is a third function.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::arguments::{self, Arguments};
use super::context::Context;
use super::function::{Function, Last};
use super::instrument::is_instrument;
use super::wrapper::{self, Approach};
use super::{attributes, delegate, real_self, unused};
use crate::body::guard::Guard;
use crate::body::suspend::Scope;
use crate::monitor::expand::body::inside::Inside;
use crate::monitor::expand::body::rename::Loan;
use crate::monitor::expand::names::{self, section};
use crate::monitor::parse::Method;
use crate::syntax::tokens::{generated, mentions};

pub(super) struct Functions<'a> {
    /// For the user's impl block.
    pub(super) wrappers: TokenStream,
    pub(super) inside: Function<'a>,
    pub(super) others: Vec<Function<'a>>,
}

/// `has_owner` says that a method which takes `self` calls this one as the sole owner.
pub(super) fn functions<'a>(
    context: &Context<'_>,
    method: &'a Method,
    has_owner: bool,
) -> Functions<'a> {
    let needs_body_alone = method.delegated || real_self::is_needed(method);
    let apart = method.guard.as_ref().filter(|_| needs_body_alone);
    let (body, is_reported) = body(context, method, apart);
    let approach = match (&method.guard, body.last) {
        (None, _) if method.delegated => Approach::Delegate,
        (None, Last::Fields) => Approach::Fields,
        // Its fields may read the monitor's before the guard is tested.
        (Some(_), _) if apart.is_some() || !method.attributes.iter().any(is_instrument) => {
            Approach::Outside
        }
        _ => Approach::Inside,
    };
    let (inside, mut others) = match apart {
        Some(guard) => (guarded(context, method, guard, &body), vec![body]),
        None => (body, Vec::new()),
    };
    let path = context.path(method, &inside.name);
    if has_owner {
        others.push(wrapper::for_owner(context, method, approach, &path));
    }
    let wrappers = wrapper::define(context, method, approach, &path, is_reported);
    Functions { wrappers, inside, others }
}

/// The function that has the body, and the guard unless that is `apart`. Also returns whether rustc
/// will report the wrapper if the method is unused.
fn body<'a>(
    context: &Context<'_>,
    method: &'a Method,
    apart: Option<&Guard>,
) -> (Function<'a>, bool) {
    let (helper, name) = (context.plan.of(method), &method.signature.ident);
    let has_section =
        !method.delegated && if apart.is_some() { helper.body_suspends } else { helper.suspends };
    let mut inside = Inside::new(context.runtime, context.plan, method, has_section);
    let mut attributes = attributes::of_body(method, apart.is_none(), !has_section);
    let mut signature = method.signature.clone();
    let prologue = apart.map(|guard| arguments::mention(method, guard)).unwrap_or_default();
    let has_real_self =
        !has_section && real_self::is_needed(method) && real_self::is_possible(context, method);
    let statements = if has_real_self {
        real_self::statements(context, method, &mut signature, &mut attributes, &prologue)
    } else {
        let statements = inside.statements(method.guard.as_ref().filter(|_| apart.is_none()));
        quote!(#prologue #statements)
    };

    let section = section(method.fields.span());
    let borrow = quote_spanned!(section.span()=> #section.0.fields());
    let (last, parameter, loan) = if has_section {
        (Last::Section, &section, Loan::Fresh(&borrow))
    } else {
        (Last::Fields, &method.fields, Loan::Named(&method.fields))
    };
    attributes::rename_self(&mut attributes, method, parameter, &inside.rename(loan, false));

    // With the mention, the wrapper would be in use as soon as it was expected not to be.
    let is_inherent = context.hidden_trait.is_none();
    let expects_no_use =
        method.attributes.iter().any(|a| a.is("expect") && mentions(a, "dead_code"));
    let mention = (is_inherent && !expects_no_use)
        .then(|| unused::mention_wrapper(context.runtime, method, &mut signature))
        .flatten();
    let is_reported = mention.is_some() || (is_inherent && expects_no_use && !method.lends);
    let name = if apart.is_some() { names::body(name) } else { names::inside(name) };
    let body = quote!(#mention #statements);
    (Function { method, name, attributes, signature, last, body, forwards: false }, is_reported)
}

/// The inside function that waits for `guard`, and has `body` called.
fn guarded<'a>(
    context: &Context<'_>,
    method: &'a Method,
    guard: &Guard,
    body: &Function<'_>,
) -> Function<'a> {
    let span = generated(method.fields.span());
    let (arguments, path) = (Arguments::new(method), context.path(method, &body.name));
    let statements = if method.delegated {
        let (section, call) = (section(span), delegate::call(context, method, &arguments, &path));
        quote_spanned!(span=> let #section = #section.0; #call)
    } else {
        let inside = Inside::new(context.runtime, context.plan, method, true);
        let (rt, section, open) = (context.runtime.at(span), inside.section(span), inside.open());
        let wait = inside.wait_for(guard);
        let (wait, passed) =
            (arguments.seen_by(quote_spanned!(span=> { #wait })), arguments.passed());
        let last = if body.last == Last::Section {
            quote_spanned!(span=> #rt::MayWait(#section))
        } else {
            quote_spanned!(span=> #section.fields_mut())
        };
        quote_spanned!(span=> #open #wait; #path(#passed #last))
    };
    Function {
        method,
        name: names::inside(&method.signature.ident),
        attributes: attributes::of_forwarding(method),
        signature: arguments.signature,
        last: Last::Section,
        body: statements,
        forwards: true,
    }
}
