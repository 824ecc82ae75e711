//! What an attribute is for, seen through `cfg_attr`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{AttrStyle, Attribute, Meta, MetaList, Token, parse_quote};

use super::tokens::{is_word, split_commas};
use crate::errors::{Errors, is_typo};

/// One attribute, taken out of any `cfg_attr` around it.
#[derive(Clone)]
pub(crate) struct Attr {
    pub(crate) meta: Meta,
    /// The predicates under which it applies.
    pub(crate) conditions: Vec<TokenStream>,
    original: Attribute,
}

impl Attr {
    pub(crate) fn flatten(attributes: impl IntoIterator<Item = Attribute>) -> Vec<Self> {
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
    pub(crate) fn name(&self) -> String {
        self.meta.path().segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
    }

    pub(crate) fn is(&self, name: &str) -> bool {
        self.meta.path().is_ident(name)
    }

    pub(crate) fn sets_lint_level(&self) -> bool {
        ["allow", "expect", "warn", "deny", "forbid"].iter().any(|level| self.is(level))
    }

    /// Whether it is one of the compiler's common ones, and so no macro.
    pub(crate) fn is_built_in(&self) -> bool {
        const NAMES: [&str; 7] =
            ["cfg", "cold", "deprecated", "doc", "inline", "must_use", "track_caller"];
        self.sets_lint_level() || NAMES.iter().any(|name| self.is(name))
    }

    /// One item becomes several, and a lint that is expected of it fires on only one of them.
    pub(crate) fn relax_expectation(&mut self) {
        if let Meta::List(list) = &mut self.meta
            && list.path.is_ident("expect")
        {
            list.path = parse_quote!(allow);
        }
    }

    /// Leaves `dead_code` out of an expectation. To rustc, a function that allows it is in use, and
    /// so is all that it calls.
    pub(crate) fn without_dead_code(mut self) -> Option<Self> {
        if self.is("expect")
            && let Meta::List(list) = &mut self.meta
        {
            let mut entries = split_commas(list.tokens.clone());
            entries.retain(|entry| !is_word(entry.first(), "dead_code"));
            list.tokens = quote!(#(#(#entries)*),*);
            entries.iter().find(|entry| !is_word(entry.first(), "reason"))?;
        }
        Some(self)
    }

    /// Keeps expecting the lints that `is_certain` accepts, and only allows the others.
    pub(crate) fn expect_only(self, is_certain: impl Fn(&str) -> bool) -> Vec<Self> {
        let (Meta::List(list), true) = (&self.meta, self.is("expect")) else { return vec![self] };
        let (reason, lints): (Vec<_>, Vec<_>) = (split_commas(list.tokens.clone()).into_iter())
            .map(TokenStream::from_iter)
            .partition(|entry| entry.to_string().starts_with("reason"));
        let (expected, allowed): (Vec<_>, Vec<_>) =
            lints.into_iter().partition(|lint| is_certain(&lint.to_string().replace(' ', "")));
        let with = |lints: &[TokenStream]| {
            let tokens = quote!(#(#lints,)* #(#reason)*);
            let meta = Meta::List(MetaList { tokens, ..list.clone() });
            (!lints.is_empty()).then(|| Self { meta, ..self.clone() })
        };
        let mut allowed = with(&allowed);
        allowed.iter_mut().for_each(Self::relax_expectation);
        with(&expected).into_iter().chain(allowed).collect()
    }

    /// Reports the attribute if it looks like a misspelling of one of `ours`.
    pub(crate) fn is_misspelt(&self, ours: &[&str], errors: &mut Errors) -> bool {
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
pub(crate) fn cfgs(attributes: &[Attribute]) -> Vec<Attr> {
    let mut flat = Attr::flatten(attributes.iter().cloned());
    flat.retain(|attribute| attribute.is("cfg"));
    flat
}

/// What is in the parentheses of each of `cfgs`.
pub(crate) fn predicates(cfgs: &[Attr]) -> Vec<&TokenStream> {
    cfgs.iter().filter_map(|cfg| Some(&cfg.meta.require_list().ok()?.tokens)).collect()
}

/// A paragraph to follow an item's documentation, which shows `code`. Only rustdoc sees it, so
/// `missing_docs` does not count it.
pub(crate) fn documenting(introduction: &str, code: &str) -> TokenStream {
    let text = format!("\n {introduction}\n\n ```text\n {}\n ```", code.replace('\n', "\n "));
    quote!(#[cfg_attr(doc, doc = "", doc = #text)])
}
