//! A monitor struct becomes a wrapper around `Shared`, and its fields move to a struct of their own.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, ItemStruct, Meta, parse_quote};

use super::body::helper::searches;
use super::body::rename::read_only;
use super::derives;
use super::names::storage;
use crate::monitor::parse::Structure;
use crate::syntax::attributes::{Attr, cfgs, documenting};
use crate::syntax::source_text::source_text;
use crate::syntax::tokens::{Runtime, braced, fresh_name, generated, mentions, split_commas};
use crate::syntax::{self_type, self_uses};

pub(crate) fn structure(runtime: &Runtime, structure: &Structure, poisons: bool) -> TokenStream {
    let Structure { item, attributes, invariants, .. } = structure;
    let ItemStruct { vis, struct_token, ident, generics, .. } = item;
    let span = generated(ident.span());
    let (rt, storage) = (runtime.at(span), storage(span));
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let monitor = quote!(#ident #type_generics);

    let context = quote!(#item #(#invariants)*);
    let fields = Ident::new(&fresh_name(&format!("{}Fields", ident.unraw()), &context), span);
    let definition = {
        let body = &item.fields;
        self_type::replace(quote!(#generics #where_clause #body), &monitor)
    };
    let lints = attributes.iter().filter(|attribute| attribute.sets_lint_level());
    let deprecated = attributes.iter().any(|attribute| attribute.is("deprecated"));
    let allow_deprecated = deprecated.then(|| quote!(#[allow(deprecated)]));
    // The definition is left out of this, so a deprecated type in it is still reported.
    let allow_in_impls = mentions(&item.fields, "deprecated").then(|| quote!(#[allow(deprecated)]));
    let (own_attributes, layout) = share_out(attributes);
    let is_packed = mentions(&layout, "packed");
    let documentation = (!invariants.is_empty()).then(|| {
        let texts: Vec<_> = invariants.iter().map(source_text).collect();
        documenting("Whenever the monitor changes hands, this holds:", &texts.join("\n"))
    });
    let poison =
        (!poisons).then(|| quote_spanned!(span=> const POISONS: ::core::primitive::bool = false;));
    let searches = searches(runtime, None, &quote!(#(#invariants;)*));
    let check = (!invariants.is_empty()).then(|| check_invariants(runtime, invariants));
    let formats = ["Debug", "Display"].map(|style| forward_format(&rt, item, &fields, style));
    let default = structure.derives_default.then(|| derives::default(&rt, item, &fields));
    let debug = structure.derives_debug.then(|| derives::debug(&rt, item, is_packed));

    let stored = stored_type(&rt, item);
    let only_field = quote_spanned!(span=> #[doc(hidden)] #[allow(clippy::field_scoped_visibility_modifiers)] #allow_in_impls pub(crate) #storage: #rt::Shared<#stored>);
    let only_field = braced(structure.braces, only_field);

    // The user's span on the name lets rustc report fields that are never read.
    let defined = Ident::new(&fields.to_string(), ident.span());
    quote_spanned! {span=>
        #(#own_attributes)*
        #documentation
        #vis #struct_token #ident #generics #where_clause #only_field

        #(#lints)*
        #allow_deprecated
        #[allow(single_use_lifetimes, unnameable_types)]
        const _: () = {
            #[doc(hidden)]
            #layout
            #vis struct #defined #definition

            #[doc(hidden)]
            impl #impl_generics #rt::Guarded for #monitor #where_clause {
                type Fields = #fields #type_generics;

                #[inline]
                fn shared(this: &Self) -> &#rt::Shared<Self::Fields> {
                    &this.#storage
                }

                #poison
                #check
            }

            #searches
            #(#formats)*

            #allow_in_impls
            const _: () = { #default #debug };
        };
    }
}

/// The monitor's attributes, and the `repr` of its fields. Only the fields can be packed, since the
/// lock must be aligned, and only the monitor can be transparent.
fn share_out(attributes: &[Attr]) -> (Vec<TokenStream>, TokenStream) {
    let (mut own, mut layout) = (Vec::new(), TokenStream::new());
    for attribute in attributes {
        let (Meta::List(hints), true) = (&attribute.meta, attribute.is("repr")) else {
            own.push(attribute.to_token_stream());
            continue;
        };
        for hint in split_commas(hints.tokens.clone()) {
            let repr = quote!(#[repr(#(#hint)*)]);
            if !mentions(&repr, "transparent") {
                layout.extend(repr.clone());
            }
            if !mentions(&repr, "packed") {
                own.push(repr);
            }
        }
    }
    (own, layout)
}

/// The fields' type. If there are lifetimes it also mentions the type of each field, from which
/// rustc infers bounds such as `T: 'a`.
fn stored_type(rt: &TokenStream, item: &ItemStruct) -> TokenStream {
    let span = generated(item.ident.span());
    if item.generics.lifetimes().next().is_none() {
        return quote_spanned!(span=> #rt::Fields<Self>);
    }
    let types = item.fields.iter().map(|field| {
        let (ty, cfgs) = (&field.ty, cfgs(&field.attrs));
        quote!(#(#cfgs)* #ty)
    });
    quote_spanned!(span=> <Self as #rt::Mentioning<fn(#(#types),*)>>::Fields)
}

fn check_invariants(runtime: &Runtime, invariants: &[Expr]) -> TokenStream {
    let span = Span::mixed_site();
    let checks = invariants.iter().map(|invariant| {
        let mut receiver = invariant.span();
        self_uses::for_each(invariant, |found| receiver = first_span(found).unwrap_or(receiver));
        let name = Ident::new(&fresh_name("self_", invariant), receiver);
        let (test, source) = (read_only(runtime, invariant, &name), source_text(invariant));
        quote_spanned! {span=>
            let #name = fields;
            let _ = #name;
            let holds: ::core::primitive::bool = #test;
            if !holds {
                return ::core::option::Option::Some(#source);
            }
        }
    });
    quote_spanned! {span=>
        const HAS_INVARIANTS: ::core::primitive::bool = ::core::cfg!(debug_assertions);

        #[inline]
        fn broken_invariant(fields: &Self::Fields) -> ::core::option::Option<&'static ::core::primitive::str> {
            if ::core::cfg!(debug_assertions) {
                #(#checks)*
            }
            ::core::option::Option::None
        }
    }
}

fn first_span(tokens: &impl ToTokens) -> Option<Span> {
    tokens.to_token_stream().into_iter().next().as_ref().map(TokenTree::span)
}

/// Lets `{self}` or `{self:?}` work inside, where `self` is the fields, if the monitor has the trait.
fn forward_format(rt: &TokenStream, item: &ItemStruct, fields: &Ident, style: &str) -> TokenStream {
    let span = fields.span();
    let (format, marker) = (Ident::new(style, span), Ident::new(&format!("As{style}"), span));
    let (ident, (_, type_generics, _)) = (&item.ident, item.generics.split_for_impl());
    let monitor = quote!(#ident #type_generics);
    let mut generics = item.generics.clone();
    // The unused lifetime keeps a bound that is plainly false from being an error here.
    let bound = parse_quote!(for<'monitor_rt> #monitor: #rt::Format<#rt::#marker, Fields = #fields #type_generics>);
    generics.make_where_clause().predicates.push(bound);
    let (impl_generics, _, where_clause) = generics.split_for_impl();
    let header = quote_spanned!(span=> impl #impl_generics ::core::fmt::#format for #fields #type_generics #where_clause);
    let header = self_type::replace(header, &monitor);
    quote_spanned! {span=>
        #header {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                <#monitor as #rt::Format<#rt::#marker>>::format(self, f)
            }
        }
    }
}
