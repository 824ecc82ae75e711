//! What an attribute is for, seen through `cfg_attr`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{AttrStyle, Attribute, Meta, Token, parse_quote};

use crate::errors::{Errors, is_typo};
use crate::tokens::split_commas;

/// One attribute, taken out of any `cfg_attr` around it.
#[derive(Clone)]
pub(super) struct Attr {
    pub(super) meta: Meta,
    /// The predicates under which it applies.
    pub(super) conditions: Vec<TokenStream>,
    original: Attribute,
}

impl Attr {
    pub(super) fn flatten(attributes: impl IntoIterator<Item = Attribute>) -> Vec<Self> {
        let mut flat = Vec::new();
        for mut original in attributes {
            original.style = AttrStyle::Outer;
            Self { meta: original.meta.clone(), conditions: Vec::new(), original }
                .add_to(&mut flat);
        }
        flat
    }

    fn add_to(mut self, flat: &mut Vec<Self>) {
        if let Meta::List(list) = &self.meta
            && list.path.is_ident("cfg_attr")
            && let Some((condition, rest)) = split_commas(list.tokens.clone()).split_first()
            && let Ok(inner) = syn::parse::Parser::parse2(
                Punctuated::<Meta, Token![,]>::parse_terminated,
                quote!(#(#(#rest)*),*),
            )
        {
            self.conditions.push(quote!(#(#condition)*));
            inner.into_iter().for_each(|meta| Self { meta, ..self.clone() }.add_to(flat));
        } else {
            flat.push(self);
        }
    }

    /// The last word of its path.
    pub(super) fn name(&self) -> String {
        self.meta.path().segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
    }

    pub(super) fn is(&self, name: &str) -> bool {
        self.meta.path().is_ident(name)
    }

    pub(super) fn sets_lint_level(&self) -> bool {
        ["allow", "expect", "warn", "deny", "forbid"].iter().any(|level| self.is(level))
    }

    /// One item becomes several, and a lint that is expected of it fires on only one of them.
    pub(super) fn relax_expectation(&mut self) {
        if let Meta::List(list) = &mut self.meta
            && list.path.is_ident("expect")
        {
            list.path = parse_quote!(allow);
        }
    }

    /// Reports the attribute if it looks like a misspelling of one of `ours`.
    pub(super) fn is_misspelt(&self, ours: &[&str], errors: &mut Errors) -> bool {
        let Some(typed) = self.meta.path().get_ident() else { return false };
        let meant = ours.iter().find(|meant| is_typo(&typed.to_string(), meant));
        if let Some(meant) = meant {
            errors.at(typed, format!("unknown attribute `{typed}`: did you mean `{meant}`?"));
        }
        meant.is_some()
    }
}

impl quote::ToTokens for Attr {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { meta, conditions, original } = self;
        let meta = if conditions.is_empty() {
            meta.clone()
        } else {
            parse_quote!(cfg_attr(all(#(#conditions),*), #meta))
        };
        Attribute { meta, ..original.clone() }.to_tokens(tokens);
    }
}

/// The `cfg` attributes among `attributes`, for code that exists only if their owner does.
pub(super) fn cfgs(attributes: &[Attribute]) -> Vec<Attr> {
    let mut flat = Attr::flatten(attributes.iter().cloned());
    flat.retain(|attribute| attribute.is("cfg"));
    flat
}
