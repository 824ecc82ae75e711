//! `#[also(try = name, within = name, async = name)]`, and the signatures of the methods that it adds.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Meta, PatType, Signature, Token, Type, parse_quote, parse_quote_spanned};

use crate::errors::is_typo;
use crate::source_file::is_users_macro;
use crate::syntax::signature::{self, parameters, parameters_mut};
use crate::syntax::tokens::{Runtime, fresh_name, generated, is_word};

const USAGE: &str =
    "write `#[also(try = name, within = name, async = name)]`, with any of the three";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    Try,
    Within,
    Async,
}

impl Way {
    /// The first line of the documentation of the method that calls `original`'s body this way.
    pub(crate) fn summary(self, original: &Ident) -> String {
        let difference = match self {
            Self::Try => "tests its guard only once",
            Self::Within => "gives up when the limit passes",
            Self::Async => "waits without blocking the thread",
        };
        format!(" Like [`{0}`](Self::{0}), but {difference}.", original.unraw())
    }
}

const KEYS: [(&str, Way); 3] = [("try", Way::Try), ("within", Way::Within), ("async", Way::Async)];

/// One more way to call a method.
#[derive(Clone)]
pub(crate) struct Also {
    pub(crate) way: Way,
    pub(crate) key: Ident,
    pub(crate) name: Ident,
}

impl Parse for Also {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let usage = input.error(USAGE);
        let key = Ident::parse_any(input).map_err(|_| usage.clone())?;
        let (_, way) =
            KEYS.into_iter().find(|(word, _)| key == word).ok_or_else(|| usage.clone())?;
        input.parse::<Token![=]>().map_err(|_| usage.clone())?;
        Ok(Self { way, key, name: input.parse().map_err(|_| usage)? })
    }
}

impl Also {
    /// Whether `meta` is our attribute, and not a macro of the user's.
    pub(crate) fn is_meant(meta: &Meta) -> bool {
        meta.path().get_ident().is_some_and(|name| name == "also" && !is_users_macro(name))
    }

    /// Many attributes have a similar name, so only our own keys show a misspelling.
    pub(crate) fn is_misspelt(meta: &Meta) -> bool {
        let Meta::List(list) = meta else { return false };
        let first = list.tokens.clone().into_iter().next();
        list.path
            .get_ident()
            .is_some_and(|name| is_typo(&name.to_string(), "also") && !is_users_macro(name))
            && KEYS.iter().any(|(key, _)| is_word(first.as_ref(), key))
    }

    pub(crate) fn parse_all(meta: &Meta) -> syn::Result<Vec<Self>> {
        let usage = || syn::Error::new_spanned(meta, USAGE);
        let list =
            meta.require_list().ok().filter(|list| !list.tokens.is_empty()).ok_or_else(usage)?;
        let each = |input: ParseStream<'_>| input.parse_terminated(Self::parse, Token![,]);
        Ok(list.parse_args_with(each)?.into_iter().collect())
    }

    /// Whether a refused call gives `parameter` back.
    pub(crate) fn gives_back(parameter: &PatType) -> bool {
        fn is_reference(ty: &Type) -> bool {
            match ty {
                Type::Group(group) => is_reference(&group.elem),
                Type::Paren(paren) => is_reference(&paren.elem),
                other => matches!(other, Type::Reference(_)),
            }
        }
        !is_reference(&parameter.ty)
    }

    /// Nothing for none of `items`, the item for one, and a tuple for more.
    pub(crate) fn bundle(items: &[impl quote::ToTokens]) -> TokenStream {
        if let [only] = items {
            quote!(#only)
        } else {
            quote_spanned!(Span::mixed_site()=> (#(#items),*))
        }
    }

    /// The signature of the method that this adds to one with `original`. A limit comes last.
    pub(crate) fn signature(&self, runtime: &Runtime, original: &Signature) -> Signature {
        let span = generated(self.name.span());
        let rt = runtime.at(span);
        let mut signature =
            Signature { ident: self.name.clone(), abi: None, asyncness: None, ..original.clone() };
        if self.way == Way::Async {
            signature.asyncness = Some(Token![async](original.fn_token.span));
            return signature;
        }
        // The result mentions these types, so they need names.
        let Signature { generics, inputs, .. } = &mut signature;
        let mut named = Vec::new();
        for parameter in parameters_mut(inputs).filter(|parameter| Self::gives_back(parameter)) {
            signature::name_elided(generics, |namer| namer.visit_type_mut(&mut parameter.ty));
            named.extend(signature::name_impl_traits(generics, &mut parameter.ty));
        }
        let given_back: Vec<_> =
            parameters(&signature).filter(|own| Self::gives_back(own)).map(|own| &own.ty).collect();
        let given_back = Self::bundle(&given_back);
        if self.way == Way::Within {
            let limit = Ident::new(&fresh_name("limit", &original.inputs), span);
            let mut ty: Type = parse_quote_spanned!(span=> impl #rt::Limit);
            if signature::returns_impl_trait(original) {
                named.extend(signature::name_impl_traits(&mut signature.generics, &mut ty));
            }
            signature.inputs.push(parse_quote!(#limit: #ty));
        }
        signature::capture_too(&mut signature.output, &named);
        let result =
            signature::result_type(&signature, quote_spanned!(span=> ::core::convert::Infallible));
        signature.output = parse_quote_spanned!(span=> -> ::core::result::Result<#result, #rt::NotReady<#given_back>>);
        signature
    }
}
