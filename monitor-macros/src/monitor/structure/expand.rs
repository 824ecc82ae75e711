//! A monitor struct becomes a wrapper around `Shared`, and its fields move to a struct of their own.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, Generics, ItemStruct, parse_quote};

use super::parse::Structure;
use crate::monitor::attributes::cfgs;
use crate::monitor::block::{read_only, replace_self_type};
use crate::monitor::{self_uses, storage};
use crate::source_text::source_text;
use crate::tokens::{Runtime, braced, fresh_name, generated, mentions};

pub(super) fn structure(runtime: &Runtime, structure: &Structure) -> TokenStream {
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
        replace_self_type(quote!(#generics #where_clause #body), &monitor)
    };
    let lints = attributes.iter().filter(|attribute| attribute.sets_lint_level());
    let deprecated = attributes.iter().any(|attribute| attribute.is("deprecated"));
    let allow_deprecated = deprecated.then(|| quote!(#[allow(deprecated)]));
    let check = (!invariants.is_empty()).then(|| check_invariants(runtime, invariants));
    let formats = ["Debug", "Display"].map(|style| forward_format(&rt, item, &fields, style));
    let default = structure.derives_default.then(|| default(&rt, item, &fields));
    let debug = structure.derives_debug.then(|| debug(&rt, item));

    let stored = stored_type(&rt, item);
    let only_field =
        quote_spanned!(span=> #[doc(hidden)] pub(crate) #storage: #rt::Shared<#stored>);
    let only_field = braced(structure.braces, only_field);

    // The user's span on the name lets rustc report fields that are never read.
    let defined = Ident::new(&fields.to_string(), ident.span());
    quote_spanned! {span=>
        #(#attributes)*
        #vis #struct_token #ident #generics #where_clause #only_field

        #(#lints)*
        #allow_deprecated
        #[allow(single_use_lifetimes, unnameable_types)]
        const _: () = {
            #[doc(hidden)]
            #vis struct #defined #definition

            #[doc(hidden)]
            impl #impl_generics #rt::Guarded for #monitor #where_clause {
                type Fields = #fields #type_generics;

                #[inline]
                fn shared(this: &Self) -> &#rt::Shared<Self::Fields> {
                    &this.#storage
                }

                #check
            }

            #(#formats)*
            #default
            #debug
        };
    }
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
    let header = replace_self_type(header, &monitor);
    quote_spanned! {span=>
        #header {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                <#monitor as #rt::Format<#rt::#marker>>::format(self, f)
            }
        }
    }
}

/// The struct's generics with the bounds that `#[derive]` would add.
fn derive_bounds(item: &ItemStruct, bound: &TokenStream) -> Generics {
    let mut generics = item.generics.clone();
    for parameter in item.generics.type_params().map(|parameter| &parameter.ident) {
        let predicates = &mut generics.make_where_clause().predicates;
        predicates.push(parse_quote!(#parameter: #bound));
        let projection = format!("{parameter} ::");
        for ty in item.fields.iter().map(|field| &field.ty) {
            let text = ty.to_token_stream().to_string().replace("::", " ::").replace("  ", " ");
            if mentions(ty, &parameter.to_string()) && text.contains(&projection) {
                predicates.push(parse_quote!(#ty: #bound));
            }
        }
    }
    generics
}

fn default(rt: &TokenStream, item: &ItemStruct, fields: &Ident) -> TokenStream {
    let (ident, span) = (&item.ident, fields.span());
    let storage = storage(span);
    let generics = derive_bounds(item, &quote!(::core::default::Default));
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let values = item.fields.iter().map(|field| {
        let (name, cfgs) = (&field.ident, cfgs(&field.attrs));
        quote_spanned!(generated(field.ty.span())=> #(#cfgs)* #name: ::core::default::Default::default())
    });
    quote_spanned! {span=>
        #[automatically_derived]
        impl #impl_generics ::core::default::Default for #ident #type_generics #where_clause {
            #[track_caller]
            fn default() -> Self {
                Self { #storage: #rt::Shared::new(#rt::built::<Self>(#fields { #(#values,)* }, "default")) }
            }
        }
    }
}

fn debug(rt: &TokenStream, item: &ItemStruct) -> TokenStream {
    let (ident, span) = (&item.ident, Span::mixed_site());
    let name = ident.unraw().to_string();
    let generics = derive_bounds(item, &quote!(::core::fmt::Debug));
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let entries = item.fields.iter().map(|field| {
        let (member, cfgs) = (&field.ident, cfgs(&field.attrs));
        let label = member.as_ref().map(|member| member.unraw().to_string());
        quote_spanned!(generated(field.ty.span())=> #(#cfgs)* output.field(#label, &fields.#member);)
    });
    quote_spanned! {span=>
        #[doc(hidden)]
        impl #impl_generics #rt::Format<#rt::AsDebug> for #ident #type_generics #where_clause {
            fn format(fields: &Self::Fields, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                let output = &mut f.debug_struct(#name);
                #(#entries)*
                output.finish()
            }
        }

        #[automatically_derived]
        impl #impl_generics ::core::fmt::Debug for #ident #type_generics #where_clause {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                #rt::debug(self, #name, f)
            }
        }
    }
}
