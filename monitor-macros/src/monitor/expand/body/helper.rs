//! A call through `self.`, which goes to a helper's inside function.
//!
//! The helper may be in any block, so the types find it. See `Helper` in the runtime.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Group, Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Expr, Token};

use crate::monitor::check::Plan;
use crate::monitor::expand::names;
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::tokens::{Runtime, generated, is_punct, with_stream};

/// `self.name::<turbofish>(arguments)`
pub(crate) struct HelperCall<'a> {
    pub(crate) receiver: Span,
    pub(crate) name: &'a Ident,
    pub(crate) turbofish: &'a dyn ToTokens,
    pub(crate) arguments: &'a Group,
}

impl HelperCall<'_> {
    /// The call with `last` for the fields or the section. That goes last so that the arguments
    /// can read the fields. No block or arm surrounds the arguments, which would drop their
    /// temporaries.
    pub(crate) fn with(&self, plan: Option<&Plan>, last: &TokenStream) -> TokenStream {
        self.call(plan, None, last)
    }

    /// The same from a delegated body that may wait.
    pub(crate) fn in_delegated_body(&self, plan: &Plan, last: &TokenStream) -> TokenStream {
        let choice = quote_spanned!(generated(self.name.span())=> .in_delegated_body());
        self.call(Some(plan), Some(&choice), last)
    }

    fn call(
        &self,
        plan: Option<&Plan>,
        choice: Option<&TokenStream>,
        last: &TokenStream,
    ) -> TokenStream {
        let Self { name, turbofish, arguments, .. } = self;
        let helper = if plan.and_then(|plan| plan.callee(name)).is_some() {
            let constant = names::helper(name);
            quote_spanned!(self.receiver=> Self::#constant)
        } else {
            self.search(plan)
        };
        let span = generated(name.span());
        let checked = if let Some(count) = self.count() {
            quote_spanned!(span=> given::<#count>())
        } else {
            quote_spanned!(span=> unchecked())
        };
        let arguments = with_last(arguments, last);
        quote_spanned!(name.span()=> #helper #choice.#checked.#name #turbofish #arguments)
    }

    /// How many arguments there are, unless `cfg` or a macro decides.
    fn count(&self) -> Option<usize> {
        let given = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(self.arguments.stream());
        let has_attribute =
            |expr: &Expr| is_punct(expr.to_token_stream().into_iter().next().as_ref(), '#');
        given.ok().filter(|given| !given.iter().any(has_attribute)).map(|given| given.len())
    }

    /// Finds an inherent helper, or else a trait's, or else fails. It needs [`searches`] in scope.
    fn search(&self, plan: Option<&Plan>) -> TokenStream {
        let (item, of_trait) = (names::helper(self.name), names::trait_helper(self.name));
        let span = generated(self.name.span());
        let module = Ident::new(NAMES, span);
        let name = Ident::new_raw(&self.name.unraw().to_string(), span);
        let found = if let Some(similar) = plan.and_then(|plan| plan.similar_to(self.name)) {
            let similar = Ident::new_raw(similar, span);
            quote_spanned!(span=> found_as_spelt::<#module::#name, #module::#similar>())
        } else {
            quote_spanned!(span=> found::<#module::#name>())
        };
        let start = quote_spanned!(self.receiver=> Self::#item);
        quote_spanned!(span=> #start.#of_trait().#found)
    }
}

/// A module with a type for each method's name, which is how a message can quote it.
const NAMES: &str = "monitor_method";

/// The items with which the calls in `code` search for helpers that `plan` does not know.
pub(crate) fn searches(runtime: &Runtime, plan: Option<&Plan>, code: &TokenStream) -> TokenStream {
    let mut unknown = BTreeMap::new();
    self_uses::for_each(code, |call| {
        if let SelfUse::Call { name, .. } = call
            && plan.and_then(|plan| plan.callee(name)).is_none()
        {
            unknown.entry(name.unraw().to_string()).or_insert_with(|| name.clone());
        }
    });
    if unknown.is_empty() {
        return TokenStream::new();
    }
    let span = Span::mixed_site();
    let rt = runtime.at(span);
    let similar = unknown.values().filter_map(|name| plan?.similar_to(name));
    let quoted: BTreeSet<_> = unknown.keys().chain(similar).collect();
    let (module, quoted) =
        (Ident::new(NAMES, span), quoted.iter().map(|name| Ident::new_raw(name, span)));
    let (items, of_traits) =
        (unknown.values().map(names::helper), unknown.values().map(names::trait_helper));
    quote_spanned! {span=>
        trait MonitorRtFallback {
            #(
                const #items: #rt::Missing<Self> = #rt::Missing::NEW;

                #[inline]
                fn #of_traits(&self) -> Self where Self: ::core::marker::Copy { *self }
            )*
        }
        impl<T: ?::core::marker::Sized> MonitorRtFallback for T {}
        mod #module { #(pub(super) enum #quoted {})* }
    }
}

pub(super) fn with_last(arguments: &Group, last: &TokenStream) -> TokenStream {
    let given = arguments.stream();
    let end = given.clone().into_iter().last();
    let comma = (end.is_some() && !is_punct(end.as_ref(), ',')).then(|| quote!(,));
    with_stream(arguments, quote!(#given #comma #last)).into()
}
