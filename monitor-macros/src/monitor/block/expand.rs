//! Puts the outside and inside functions of a block into impl blocks.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{ItemImpl, PathArguments};

use super::function::Functions;
use super::method::{Method, Receiver, inside_name};
use super::parse::{Block, Member};
use super::plan::Plan;
use super::stretches::verbatim;
use super::{by_value, shims, signature};
use crate::body::suspend::catch_unseen_waits;
use crate::monitor::attributes::Attr;
use crate::tokens::{Runtime, mentions};

pub(super) fn block(runtime: &Runtime, block: Block, plan: &Plan) -> TokenStream {
    let Block { mut header, members, .. } = block;
    let mut attributes = Attr::flatten(std::mem::take(&mut header.attrs));
    attributes.iter_mut().for_each(Attr::relax_expectation);
    let hidden_trait = hidden_trait_name(&header, &members);
    let functions = Functions {
        runtime,
        plan,
        generics: &header.generics,
        hidden_trait: hidden_trait.as_ref(),
    };

    let (mut outer, mut inner, mut declarations) = (Vec::new(), Vec::new(), Vec::new());
    let mut entering = Vec::new();
    for member in members {
        match member {
            Member::Method(method) if method.enters() => {
                let split = functions.split(&method);
                outer.push(split.outside);
                inner.push(split.inside);
                declarations.push(split.declarations);
                entering.push(*method);
            }
            Member::Method(mut method) => {
                if method.receiver == Receiver::Value {
                    by_value::rewrite(runtime, plan, &mut method);
                }
                if let Some(unseen) = catch_unseen_waits(runtime, &method.body.to_token_stream()) {
                    method.body.stmts.insert(0, verbatim(unseen));
                }
                let Method { attributes, visibility, signature, body, .. } = &*method;
                outer.push(quote!(#(#attributes)* #visibility #signature #body));
            }
            Member::Other(item) => outer.push(item.into_token_stream()),
        }
    }

    let lints: Vec<_> = attributes.iter().filter(|a| a.sets_lint_level()).collect();
    let inside = match &hidden_trait {
        _ if entering.is_empty() => TokenStream::new(),
        Some(name) => {
            let format = forward_format(runtime, &header, name, plan, &entering);
            let insides = trait_insides(runtime, &header, name, &lints, &declarations, &inner);
            quote!(#insides #format)
        }
        None => {
            let ItemImpl { generics, self_ty, .. } = &header;
            let (impl_generics, _, where_clause) = generics.split_for_impl();
            let shims = shims::method_syntax(runtime, &header, plan, &entering);
            quote_spanned! {Span::mixed_site()=>
                #(#lints)*
                const _: () = {
                    #[doc(hidden)]
                    impl #impl_generics #self_ty #where_clause { #(#inner)* }
                    #shims
                };
            }
        }
    };
    header.items = vec![syn::ImplItem::Verbatim(quote!(#(#outer)*))];
    quote!(#(#attributes)* #header #inside)
}

/// A trait impl keeps its inside functions in a trait of its own. So they can share names with
/// inherent methods and with other traits', and calls choose among them by Rust's own rules.
fn hidden_trait_name(header: &ItemImpl, members: &[Member]) -> Option<Ident> {
    let (path, _) = header.trait_.as_ref()?;
    let mut hasher = DefaultHasher::new();
    header.to_token_stream().to_string().hash(&mut hasher);
    members.len().hash(&mut hasher);
    let name = &path.segments.last()?.ident;
    Some(format_ident!("{name}Inside{}", hasher.finish(), span = Span::mixed_site()))
}

fn trait_insides(
    runtime: &Runtime,
    header: &ItemImpl,
    name: &Ident,
    lints: &[&Attr],
    declarations: &[TokenStream],
    functions: &[TokenStream],
) -> TokenStream {
    let span = Span::mixed_site();
    let (rt, self_ty) = (runtime.at(span), &header.self_ty);
    let mut generics = header.generics.clone();
    // The user's trait gives meaning to `Self::Item` and the like.
    let mut supertrait = header.trait_.as_ref().map(|(path, _)| path.clone());
    if let Some(path) = &mut supertrait {
        signature::name_elided(&mut generics, |namer| namer.visit_path_mut(path));
    }
    // A trait is in scope in its own impl, as `self.count.fmt(f)` relies on.
    let mut in_scope = supertrait.clone();
    if let Some(last) = in_scope.as_mut().and_then(|path| path.segments.last_mut()) {
        last.arguments = PathArguments::None;
    }
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    quote_spanned! {span=>
        #(#lints)*
        #[allow(drop_bounds)]
        trait #name #impl_generics: #supertrait + #rt::Guarded + ::core::marker::Sized #where_clause {
            #(#declarations)*
        }

        #(#lints)*
        const _: () = {
            #[allow(unused_imports)]
            use #in_scope as _;

            impl #impl_generics #name #type_generics for #self_ty #where_clause { #(#functions)* }
        };
    }
}

/// Makes a hand-written `Debug` or `Display` available to `{self:?}` or `{self}` inside.
fn forward_format(
    runtime: &Runtime,
    header: &ItemImpl,
    hidden_trait: &Ident,
    plan: &Plan,
    methods: &[Method],
) -> Option<TokenStream> {
    let style = &header.trait_.as_ref()?.0.segments.last()?.ident;
    let [method] = methods else { return None };
    let is_std =
        (style == "Debug" || style == "Display") && mentions(&method.signature, "Formatter");
    if !is_std || method.receiver != Receiver::Shared || plan.of(method).suspends {
        return None;
    }
    let span = Span::mixed_site();
    let (rt, self_ty, marker) = (runtime.at(span), &header.self_ty, format_ident!("As{style}"));
    let (impl_generics, type_generics, where_clause) = header.generics.split_for_impl();
    let function = inside_name(&method.signature.ident, span);
    Some(quote_spanned! {span=>
        #[doc(hidden)]
        impl #impl_generics #rt::Format<#rt::#marker> for #self_ty #where_clause {
            fn format(fields: &Self::Fields, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                <Self as #hidden_trait #type_generics>::#function(f, fields)
            }
        }
    })
}
