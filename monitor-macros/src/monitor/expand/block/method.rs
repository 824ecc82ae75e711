//! The functions that one method becomes.
//!
//! The *wrapper* keeps the name and the documentation, enters the monitor and calls the *inside*
//! function, which is also where calls through `self.` end up. That has the guard and the body,
//! unless the body is needed *apart*, to be reached in more than one way.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Signature;

use super::also::{self, Variant};
use super::arguments::{self, Arguments};
use super::context::Context;
use super::function::{Function, Last};
use super::instrument::is_instrument;
use super::wrapper::{self, Approach};
use super::{attributes, delegate, real_self, task, unused};
use crate::body::suspend::Scope;
use crate::monitor::expand::body::inside::{Inside, Through};
use crate::monitor::expand::body::rename::Loan;
use crate::monitor::expand::names::{self, section};
use crate::monitor::parse::{Method, Receiver, Way};
use crate::syntax::signature::{has_impl_trait, rebind_parameters, result_type};
use crate::syntax::tokens::{generated, mentions};

#[derive(Default)]
pub(super) struct Functions<'a> {
    /// Those that calls through `self.` go to.
    pub(super) helpers: Vec<Function<'a>>,
    /// Those that they go to from a delegated body, where that is another.
    pub(super) resumable: Vec<Function<'a>>,
    pub(super) others: Vec<Function<'a>>,
}

impl<'a> Functions<'a> {
    pub(super) fn all(&self) -> impl Iterator<Item = &Function<'a>> {
        self.helpers.iter().chain(&self.resumable).chain(&self.others)
    }

    /// Returns the wrappers. `has_owner` says that a method which takes `self` calls this one as
    /// the sole owner.
    pub(super) fn add(
        &mut self,
        context: &Context<'_>,
        method: &'a Method,
        variants: &'a [Variant],
        has_owner: bool,
    ) -> TokenStream {
        let suspends = context.plan.of(method).suspends;
        let is_apart = method.is_atomic()
            || (method.delegated && suspends)
            || (method.guard.is_some() && (!variants.is_empty() || real_self::is_needed(method)));
        let (body, is_reported) = body(context, method, is_apart);
        let mut added = TokenStream::new();
        for variant in variants {
            let is_itself = variant.method.signature.ident == method.signature.ident;
            added.extend(self.add_variant(context, variant, &body, is_reported || !is_itself));
        }
        if method.signature.asyncness.is_some() {
            self.others.push(body);
            return added;
        }
        if method.delegated && suspends {
            self.resumable.push(delegate::as_helper(context, method, &body));
        }
        let inside = if is_apart {
            let inside = calling(context, method, &body);
            self.others.push(body);
            inside
        } else {
            body
        };
        // The fields of a span may read the monitor's before the guard is tested.
        let is_traced = !is_apart && method.attributes.iter().any(is_instrument);
        let approach = match inside.last {
            Last::Fields if method.delegated => Approach::Delegate,
            Last::Fields => Approach::Fields,
            Last::Following => Approach::Following,
            _ if method.delegated || (method.guard.is_some() && !is_traced) => Approach::Outside,
            _ => Approach::Inside,
        };
        let path = context.path(method, &inside.name);
        if has_owner {
            self.others.push(wrapper::for_owner(context, method, approach, &path));
        }
        self.helpers.push(inside);
        let wrapper = wrapper::define(context, method, approach, &path, is_reported);
        quote!(#wrapper #added)
    }

    fn add_variant(
        &mut self,
        context: &Context<'_>,
        variant: &'a Variant,
        body: &Function<'_>,
        is_reported: bool,
    ) -> TokenStream {
        let method = &variant.method;
        if variant.way == Way::Async {
            let future = task::future(context, method, body);
            let path = context.path(method, &future.name);
            self.others.push(future);
            return wrapper::define(context, method, Approach::Task, &path, is_reported);
        }
        let mut inside = also::attempt(context, variant, body);
        let mention = unused::mention_wrapper(context, method, &mut inside.signature);
        inside.body = mention.iter().cloned().chain([inside.body]).collect();
        let path = context.path(method, &inside.name);
        self.helpers.push(inside);
        wrapper::define(context, method, Approach::Outside, &path, mention.is_some())
    }
}

/// The function that has the body, and the guard unless the body `is_apart`. Also returns whether
/// rustc will report the wrapper if the method is unused.
fn body<'a>(context: &Context<'_>, method: &'a Method, is_apart: bool) -> (Function<'a>, bool) {
    let (helper, name) = (context.plan.of(method), &method.signature.ident);
    let suspends = if is_apart { helper.body_suspends } else { helper.suspends };
    let (last, through) = match suspends {
        _ if method.is_atomic() => (Last::Lent, Through::Fields),
        true if method.delegated => (Last::Resumable, Through::Resumable),
        true => (Last::Section, Through::Section),
        false => (Last::Fields, Through::Fields),
    };
    let mut inside = Inside::new(context.runtime, context.plan, method, through);
    let (guard_here, guard_apart) =
        if is_apart { (None, method.guard.as_ref()) } else { (method.guard.as_ref(), None) };
    let is_plain = through == Through::Fields;
    let mut attributes = attributes::of_body(method, guard_apart.is_none(), is_plain);
    let mut signature = method.signature.clone();
    let prologue = guard_apart.map(|guard| arguments::mention(method, guard)).unwrap_or_default();
    let mut statements =
        if is_plain && real_self::is_needed(method) && real_self::is_possible(context, method) {
            real_self::statements(context, method, &mut signature, &mut attributes, &prologue)
        } else {
            let statements = inside.statements(guard_here);
            quote!(#prologue #statements)
        };
    let section = section(method.fields.span());
    if last == Last::Lent {
        let bind = inside.borrow_from(&section);
        statements = quote!(#bind #statements);
    }
    let borrow = if last == Last::Section {
        quote_spanned!(section.span()=> #section.0.fields())
    } else {
        quote_spanned!(section.span()=> #section.fields())
    };
    if last == Last::Resumable && !method.has_attribute_macro() {
        statements = as_async_block(method, &mut signature, &statements);
    }
    let (parameter, loan) = match last {
        Last::Fields => (&method.fields, Loan::Named(&method.fields)),
        _ => (&section, Loan::Fresh(&borrow)),
    };
    attributes::rename_self(&mut attributes, method, parameter, &inside.rename(loan, false));

    // With the mention, the wrapper would be in use as soon as it was expected not to be.
    let is_inherent = context.hidden_trait.is_none();
    let expects_no_use =
        method.attributes.iter().any(|a| a.is("expect") && mentions(a, "dead_code"));
    let mention = (!expects_no_use)
        .then(|| unused::mention_wrapper(context, method, &mut signature))
        .flatten();
    let is_reported = is_inherent && (mention.is_some() || (expects_no_use && !method.lends));
    let name = if is_apart { names::body(name) } else { names::inside(name) };
    let body = quote!(#mention #statements);
    (Function { method, name, attributes, signature, last, body, forwards: false }, is_reported)
}

/// The statements of a function that returns what an `async fn` with `statements` would. That
/// could not have a parameter which hides a lifetime.
fn as_async_block(
    method: &Method,
    signature: &mut Signature,
    statements: &TokenStream,
) -> TokenStream {
    let span = generated(method.fields.span());
    let (parameters, section) = (rebind_parameters(signature), section(span));
    let result = match &signature.output {
        syn::ReturnType::Type(_, ty)
            if has_impl_trait(ty) || matches!(**ty, syn::Type::Never(_)) =>
        {
            quote!(_)
        }
        _ => result_type(signature, TokenStream::new()),
    };
    // The first `return` settles the block's type, so that the others are coerced to it.
    quote_spanned! {span=>
        async move {
            if let ::core::option::Option::Some(value) = ::core::option::Option::None::<#result> {
                #[allow(unreachable_code)]
                return value;
            }
            let mut #section = #section;
            #parameters
            #statements
        }
    }
}

/// The inside function that waits for any guard, and has `body` called.
fn calling<'a>(context: &Context<'_>, method: &'a Method, body: &Function<'_>) -> Function<'a> {
    let span = generated(method.fields.span());
    let (arguments, path) = (Arguments::new(method), context.path(method, &body.name));
    let (last, statements) = if method.delegated {
        let (section, call) =
            (section(span), delegate::call(context, method, &arguments, &path, body.last));
        if context.plan.of(method).only_follows && method.receiver == Receiver::Exclusive {
            let (rt, passed) = (context.runtime.at(span), arguments.passed());
            let statements = quote_spanned! {span=>
                match #section {
                    #rt::MayFollow::Section(#section) => { #call }
                    #rt::MayFollow::Fields(fields) => {
                        #rt::MayResume::run_on(fields, |handle| #path(#passed handle))
                    }
                }
            };
            (Last::Following, statements)
        } else {
            (Last::Section, quote_spanned!(span=> let #section = #section.0; #call))
        }
    } else if let Some(guard) = &method.guard {
        let inside = Inside::new(context.runtime, context.plan, method, Through::Section);
        let (open, wait) = (inside.open(), arguments.seen_by(inside.wait_for(guard)));
        let call = body.call_inside(context, &arguments.passed(), &inside.section(span));
        (Last::Section, quote!(#open #wait; #call))
    } else {
        let (rt, fields, passed) = (context.runtime.at(span), &method.fields, arguments.passed());
        let lent = if method.receiver == Receiver::Exclusive {
            quote_spanned!(span=> Writing)
        } else {
            quote_spanned!(span=> Reading)
        };
        (Last::Fields, quote_spanned!(span=> #path(#passed #rt::Lent::#lent(#fields))))
    };
    Function {
        method,
        name: names::inside(&method.signature.ident),
        attributes: attributes::of_forwarding(method),
        signature: arguments.signature,
        last,
        body: statements,
        forwards: true,
    }
}
