//! `#[derive(Default, Debug)]` on a monitor.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Generics, ItemStruct, parse_quote};

use super::names::storage;
use crate::syntax::attributes::cfgs;
use crate::syntax::tokens::{generated, mentions};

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

pub(super) fn default(rt: &TokenStream, item: &ItemStruct, fields: &Ident) -> TokenStream {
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
                Self { #storage: #rt::store::<Self>(#rt::built::<Self>(#fields { #(#values,)* }, "default")) }
            }
        }
    }
}

pub(super) fn debug(rt: &TokenStream, item: &ItemStruct, is_packed: bool) -> TokenStream {
    let (ident, span) = (&item.ident, Span::mixed_site());
    let name = ident.unraw().to_string();
    let generics = derive_bounds(item, &quote!(::core::fmt::Debug));
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let entries = item.fields.iter().map(|field| {
        let (member, cfgs) = (&field.ident, cfgs(&field.attrs));
        let label = member.as_ref().map(|member| member.unraw().to_string());
        let span = generated(field.ty.span());
        let value = quote_spanned!(span=> fields.#member);
        let value = if is_packed { quote_spanned!(span=> { #value }) } else { value };
        quote_spanned!(span=> #(#cfgs)* output.field(#label, &#value);)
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
