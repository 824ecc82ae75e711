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
use crate::syntax::tokens::{braced, generated};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Last {
    Fields,
    Section,
    /// The whole monitor, from its sole owner.
    Monitor,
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
        let allow = if self.forwards {
            allow_unsafe_call(&signature)
        } else {
            clippy::claim_for_user(method, &mut signature, self.last == Last::Section)
        };
        let body = braced(method.body.brace_token, self.body.clone());
        quote!(#(#attributes)* #allow #signature #body)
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
        self.finish(context, signature, &context.named_generics, context.hidden_trait.is_some())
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
        let is_ambiguous = self.last == Last::Section || signature.inputs.len() > 1;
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
        let last: FnArg = match self.last {
            Last::Fields => {
                let ty = fields_type(context.runtime, method, lifetime.as_ref(), &monitor);
                parse_quote_spanned!(span=> #fields: #ty)
            }
            Last::Section => {
                let lifetime = lifetime.unwrap_or_else(|| Lifetime::new("'_", span));
                parse_quote_spanned!(span=> #section: #rt::MayWait<#lifetime, '_, #monitor>)
            }
            Last::Monitor => parse_quote_spanned!(span=> #section: &#lifetime mut #monitor),
        };
        hide_receiver(method, &mut signature, outer, in_trait);
        signature.inputs = signature.inputs.into_iter().skip(1).chain([last]).collect();
        signature.fn_token.span = span;
        (signature.ident, signature.abi, signature.asyncness) = (self.name.clone(), None, None);
        signature
    }
}
