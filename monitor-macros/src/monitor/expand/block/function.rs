//! An inside function: one with a last parameter in place of the method's receiver.
//!
//! It belongs to the monitor's own type, so `Self` means what it did.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::{FnArg, Generics, Lifetime, Signature, parse_quote_spanned};

use super::clippy;
use super::context::{Context, hide_receiver};
use crate::monitor::expand::body::inside::fields_type;
use crate::monitor::expand::names::section;
use crate::monitor::parse::Method;
use crate::syntax::attributes::Attr;
use crate::syntax::signature::{self, allow_unsafe_call};
use crate::syntax::tokens::{Runtime, braced, generated};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Last {
    Fields,
    Section,
    /// The section or, from a closure, the fields.
    Following,
    /// The fields, or a task's section, which the body then leaves before it drops its arguments.
    Lent,
    /// The whole monitor, from its sole owner.
    Monitor,
    /// The handle of a delegated body. The function returns a future.
    Resumable,
    /// The monitor, and where it was called. The function returns a future.
    Task,
}

pub(super) struct Function<'a> {
    pub(super) method: &'a Method,
    pub(super) name: Ident,
    pub(super) attributes: Vec<Attr>,
    /// Still with the receiver.
    pub(super) signature: Signature,
    pub(super) last: Last,
    pub(super) body: TokenStream,
    /// Whether the body is generated, and calls another of the method's functions.
    pub(super) forwards: bool,
}

impl Function<'_> {
    pub(super) fn definition(&self, context: &Context<'_>) -> TokenStream {
        let Self { method, attributes, .. } = self;
        let mut signature =
            self.finish(context, self.signature.clone(), context.inside_generics(), false);
        // An attribute macro has to see that it wraps a future.
        if self.last == Last::Resumable && !self.forwards && method.has_attribute_macro() {
            signature.asyncness = Some(syn::Token![async](signature.fn_token.span));
        } else {
            self.return_future(context, &mut signature);
        }
        let allow = if self.forwards {
            allow_unsafe_call(&signature)
        } else {
            clippy::claim_for_user(method, &mut signature, self.last != Last::Fields)
        };
        let body = braced(method.body.brace_token, self.body.clone());
        // The section is kept in registers only if it is not passed to a call.
        let enters = method.guard.is_some() && self.last == Last::Section;
        let inline = ((self.forwards || enters || self.last == Last::Lent)
            && !attributes.iter().any(|own| own.is("inline")))
        .then(|| quote!(#[inline]));
        quote!(#(#attributes)* #inline #allow #signature #body)
    }

    /// As the hidden trait declares it.
    pub(super) fn declaration(&self, context: &Context<'_>) -> TokenStream {
        let mut signature = self.restated(context);
        signature::anonymise(&mut signature);
        let cfgs = self.attributes.iter().filter(|attribute| attribute.is("cfg"));
        quote_spanned!(signature.fn_token.span=> #(#cfgs)* #signature;)
    }

    /// The signature for an item outside the impl, where every lifetime of its header has a name.
    pub(super) fn restated(&self, context: &Context<'_>) -> Signature {
        let mut signature = self.signature.clone();
        if let Some(hidden) = &context.hidden_trait {
            hidden.make_concrete(&mut signature);
        }
        let mut signature = self.finish(
            context,
            signature,
            &context.named_generics,
            context.hidden_trait.is_some(),
        );
        self.return_future(context, &mut signature);
        signature
    }

    /// A call of this function by one that is inside `section`.
    pub(super) fn call_inside(
        &self,
        context: &Context<'_>,
        arguments: &TokenStream,
        section: &Ident,
    ) -> TokenStream {
        let span = generated(self.method.fields.span());
        let (rt, path) = (context.runtime.at(span), context.path(self.method, &self.name));
        match self.last {
            Last::Section => quote_spanned!(span=> #path(#arguments #rt::MayWait(#section))),
            Last::Lent => {
                quote_spanned!(span=> #path(#arguments #rt::Lent::Writing(#section.fields_mut())))
            }
            Last::Resumable => quote_spanned! {span=>
                #section.run_resumable(|mut handle| async move { #path(#arguments #rt::MayResume::new(&mut handle)).await })
            },
            _ => quote_spanned!(span=> #path(#arguments #section.fields_mut())),
        }
    }

    fn return_future(&self, context: &Context<'_>, signature: &mut Signature) {
        if matches!(self.last, Last::Resumable | Last::Task) {
            return_future(context.runtime, signature);
        }
    }

    fn finish(
        &self,
        context: &Context<'_>,
        mut signature: Signature,
        outer: &Generics,
        in_trait: bool,
    ) -> Signature {
        let (method, span) = (self.method, generated(self.method.fields.span()));
        let (rt, fields, section) = (context.runtime.at(span), &method.fields, section(span));
        // Elision must not fail here if the result hides a lifetime, since the wrapper reports that.
        let is_ambiguous = self.last != Last::Fields || signature.inputs.len() > 1;
        let hiding = signature::result_that_may_hide_lifetime(&signature, outer)
            .filter(|_| is_ambiguous)
            .cloned();
        let lifetime = (method.lends || hiding.is_some())
            .then(|| signature::name_receiver_lifetime(&mut signature));
        if let Some(result) = hiding {
            signature.output =
                parse_quote_spanned!(span=> -> #rt::Elided<#lifetime, fn(&()) -> #result>);
        }
        let monitor = if context.hidden_trait.is_some() {
            context.monitor.clone()
        } else {
            quote_spanned!(span=> Self)
        };
        let named = lifetime.clone().unwrap_or_else(|| Lifetime::new("'_", span));
        let last: FnArg = match self.last {
            Last::Fields => {
                let ty = fields_type(context.runtime, method, lifetime.as_ref(), &monitor);
                parse_quote_spanned!(span=> #fields: #ty)
            }
            Last::Section => {
                parse_quote_spanned!(span=> #section: #rt::MayWait<#named, '_, #monitor>)
            }
            Last::Following => {
                parse_quote_spanned!(span=> #section: #rt::MayFollow<#named, '_, #monitor>)
            }
            Last::Lent => {
                parse_quote_spanned!(span=> mut #section: #rt::Lent<#named, #monitor>)
            }
            Last::Resumable => {
                parse_quote_spanned!(span=> mut #section: #rt::MayResume<#named, '_, #monitor>)
            }
            Last::Task => parse_quote_spanned!(span=> #section: (&#lifetime #monitor, #rt::Origin)),
            Last::Monitor => parse_quote_spanned!(span=> #section: &#lifetime mut #monitor),
        };
        hide_receiver(method, &mut signature, outer, in_trait);
        signature.inputs = signature.inputs.into_iter().skip(1).chain([last]).collect();
        signature.fn_token.span = span;
        (signature.ident, signature.abi, signature.asyncness) = (self.name.clone(), None, None);
        signature
    }
}

/// Makes the result a future's. The `impl` has this crate's edition, so it captures every lifetime.
pub(super) fn return_future(runtime: &Runtime, signature: &mut Signature) {
    let span = generated(signature.ident.span());
    let rt = runtime.at(span);
    let result = signature::result_type(
        signature,
        quote_spanned!(span=> #rt::Elided<'static, fn(&()) -> !>),
    );
    signature.asyncness = None;
    signature.output =
        parse_quote_spanned!(span=> -> impl ::core::future::Future<Output = #result>);
}
