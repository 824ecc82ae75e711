//! What a call through `self.` finds.
//!
//! Each block has a type of its own, with a method for each helper that forwards to its inside
//! function. Those methods have the user's names, which is what the compiler's messages and lints
//! then show. A constant on the monitor leads to that type, from any module. For a trait impl, a
//! trait does, and so only where it is in scope and no inherent helper has the name.
//!
//! A delegated helper that may wait has a second method, which returns a future, for calls from
//! other delegated bodies. A `bool` argument of the type tells the two apart.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{GenericParam, Generics, Visibility, parse_quote_spanned};

use super::context::Context;
use super::function::Function;
use super::method::Functions;
use crate::monitor::expand::names;
use crate::monitor::parse::Exposure;
use crate::syntax::attributes::{Attr, cfgs};
use crate::syntax::self_type;
use crate::syntax::signature::{allow_unsafe_call, parameters, plain_parameters, type_arguments};
use crate::syntax::tokens::{fresh_name, generated, mentions};

pub(super) fn define(
    context: &Context<'_>,
    lints: &[&Attr],
    functions: &Functions<'_>,
) -> TokenStream {
    let span = Span::mixed_site();
    let header = &context.header;
    let signatures = functions.all().map(|function| &function.signature);
    let written = quote!(#header #(#signatures)*);
    let [name, this] = ["Inside", "This"].map(|wish| Ident::new(&fresh_name(wish, &written), span));
    let (declaration, items) = match &context.hidden_trait {
        None => (None, inherent(context, &name, functions)),
        Some(hidden) => {
            let finder = format_ident!("{}Helpers", hidden.name, span = span);
            let (declaration, items) = of_trait(context, &name, &this, &finder, functions);
            (Some(declaration), items)
        }
    };
    let has_lifetimes = context.header.generics.lifetimes().next().is_some();
    let allow = has_lifetimes.then(|| quote!(#[allow(single_use_lifetimes)]));
    quote_spanned! {span=>
        #declaration
        #(#lints)*
        #allow
        const _: () = { #items };
    }
}

fn inherent(context: &Context<'_>, name: &Ident, functions: &Functions<'_>) -> TokenStream {
    let span = Span::mixed_site();
    let (rt, monitor) = (context.runtime.at(span), &context.monitor);
    let (parameters, _, where_clause) = context.named_generics.split_for_impl();
    let constants = functions.helpers.iter().map(|function| {
        let (item, arity) =
            (names::helper(&function.method.signature.ident), arity(context, function));
        let (cfgs, visibility) = (own_cfgs(function), visibility(function));
        let waits = has_resumable(functions, function);
        quote_spanned! {span=>
            #cfgs
            #[doc(hidden)]
            #visibility const #item: #rt::Helper<#name<Self>, #arity, #name<Self, #waits>> =
                #rt::Helper::new(#name::monitor_rt_new, #name::monitor_rt_new);
        }
    });
    // rustc reports all of an impl's unused methods at once, or none if one of them is generated.
    let (barred, open): (Vec<_>, Vec<_>) = functions
        .helpers
        .iter()
        .partition(|function| matches!(function.method.exposure, Exposure::Barred));
    let groups = [(barred, false), (open, false), (functions.resumable.iter().collect(), true)];
    let forwarders = groups.into_iter().filter(|(group, _)| !group.is_empty()).map(|(group, waits)| {
        let methods = group.iter().map(|function| forwarder(context, function, monitor));
        let generics = self_type::replace(&parameters, monitor);
        let where_clause = self_type::replace(where_clause, monitor);
        quote_spanned!(span=> impl #generics #name<#monitor, #waits> #where_clause { #(#methods)* })
    });
    quote_spanned! {span=>
        pub(crate) struct #name<M: ?::core::marker::Sized, const DELEGATED: ::core::primitive::bool = false>(
            ::core::marker::PhantomData<fn(&M)>,
        );
        impl<M: ?::core::marker::Sized, const DELEGATED: ::core::primitive::bool> #name<M, DELEGATED> {
            #[inline]
            fn monitor_rt_new() -> Self { Self(::core::marker::PhantomData) }
        }
        impl #parameters #monitor #where_clause { #(#constants)* }
        #(#forwarders)*
    }
}

/// The trait that finds the helpers, and the other items. `this` is a type parameter that stands
/// for the monitor, so that `Self::Item` has a spelling.
fn of_trait(
    context: &Context<'_>,
    name: &Ident,
    this: &Ident,
    finder: &Ident,
    functions: &Functions<'_>,
) -> (TokenStream, TokenStream) {
    let span = Span::mixed_site();
    let (rt, monitor) = (context.runtime.at(span), &context.monitor);
    let Some(hidden) = &context.hidden_trait else { return Default::default() };
    let (parameters, hidden_arguments, where_clause) = context.named_generics.split_for_impl();
    let generics = &hidden.generics;
    let lifetimes: Vec<_> = generics.lifetimes().map(|own| &own.lifetime).collect();
    let arguments: Vec<_> = type_arguments(generics).collect();
    let ty = |owner: &dyn ToTokens, waits: bool| quote_spanned!(span=> #name<#(#lifetimes,)* #(#arguments,)* #owner, #waits>);

    let (hidden_name, types) = (&hidden.name, generics.type_params().map(|own| &own.ident));
    let unbounded = generics.params.iter().map(unbounded);
    let mut forwarding: Generics = generics.clone();
    forwarding.params.push(parse_quote_spanned!(span=> #this: #hidden_name #hidden_arguments));
    let (forwarding_parameters, _, forwarding_clause) = forwarding.split_for_impl();
    let this_tokens = this.to_token_stream();
    let forwarders =
        [(&functions.helpers, false), (&functions.resumable, true)].map(|(group, waits)| {
            // rustc cannot always show that a future is `Send` if it comes by way of a type parameter.
            let is_concrete = waits
                && !group.iter().any(|function| mentions(&function.restated(context), "Self"));
            let (owner, parameters) = if is_concrete {
                (monitor, &parameters)
            } else {
                (&this_tokens, &forwarding_parameters)
            };
            let ty = ty(owner, waits);
            let header = quote_spanned!(span=> #parameters #ty #forwarding_clause);
            let header = self_type::replace(header, owner);
            let methods = group.iter().map(|function| forwarder(context, function, owner));
            (!group.is_empty()).then(|| quote_spanned!(span=> impl #header { #(#methods)* }))
        });

    let finds = functions.helpers.iter().map(|function| {
        let (item, arity) =
            (names::trait_helper(&function.method.signature.ident), arity(context, function));
        let cfgs = own_cfgs(function);
        let (delegated, make) = if has_resumable(functions, function) {
            (quote_spanned!(span=> D), quote_spanned!(span=> monitor_rt_delegated))
        } else {
            (quote_spanned!(span=> T), quote_spanned!(span=> monitor_rt_helpers))
        };
        quote_spanned! {span=>
            #cfgs
            #[inline]
            fn #item(self) -> #rt::Helper<T, #arity, #delegated> { #rt::Helper::new(Self::monitor_rt_helpers, Self::#make) }
        }
    });
    let declaration = quote_spanned! {span=>
        trait #finder<T, D>: ::core::marker::Sized {
            fn monitor_rt_helpers() -> T;
            fn monitor_rt_delegated() -> D;
            #(#finds)*
        }
    };
    let (found, delegated) = (ty(monitor, false), ty(monitor, true));
    let parameters = self_type::replace(parameters, monitor);
    let where_clause = self_type::replace(where_clause, monitor);
    let items = quote_spanned! {span=>
        struct #name<#(#unbounded,)* #this, const MONITOR_RT_DELEGATED: ::core::primitive::bool>(
            ::core::marker::PhantomData<fn(#(&#lifetimes (),)* #(*const #types,)* #this)>,
        );
        #(#forwarders)*
        impl #parameters #finder<#found, #delegated> for #rt::Missing<#monitor> #where_clause {
            #[inline]
            fn monitor_rt_helpers() -> #found { #name(::core::marker::PhantomData) }

            #[inline]
            fn monitor_rt_delegated() -> #delegated { #name(::core::marker::PhantomData) }
        }
    };
    (declaration, items)
}

fn has_resumable(functions: &Functions<'_>, helper: &Function<'_>) -> bool {
    functions.resumable.iter().any(|other| std::ptr::eq(other.method, helper.method))
}

fn unbounded(parameter: &GenericParam) -> TokenStream {
    match parameter {
        GenericParam::Lifetime(own) => own.lifetime.to_token_stream(),
        GenericParam::Type(syn::TypeParam { ident, .. }) => quote!(#ident: ?::core::marker::Sized),
        GenericParam::Const(syn::ConstParam { ident, ty, .. }) => quote!(const #ident: #ty),
    }
}

/// The method that a call goes through. `owner` is what `Self` meant.
fn forwarder(context: &Context<'_>, function: &Function<'_>, owner: &TokenStream) -> TokenStream {
    let method = function.method;
    let mut name = method.signature.ident.clone();
    let span = generated(name.span());
    // A helper that cannot be called from outside is reported as unused here.
    let is_barred = matches!(method.exposure, Exposure::Barred);
    if !is_barred {
        name.set_span(span);
    }
    let at = name.span();
    let mut signature = function.restated(context);
    let arguments = plain_parameters(&mut signature, "");
    let types: Vec<_> = type_arguments(&signature.generics).cloned().collect();
    signature.inputs.insert(0, parse_quote_spanned!(span=> self));
    (signature.fn_token.span, signature.ident) = (at, name);
    let allow = allow_unsafe_call(&signature);
    let signature = match context.hidden_trait {
        Some(_) => self_type::replace_each(signature.into_token_stream(), owner, owner),
        None => self_type::replace(signature, owner),
    };
    // In a trait impl, `must_use` and `deprecated` mean nothing.
    let is_inherent = context.hidden_trait.is_none();
    let attributes = method.attributes.iter().cloned().filter_map(|attribute| {
        let mut attribute = if is_barred { attribute } else { attribute.without_dead_code()? };
        attribute.relax_expectation();
        let is_kept = attribute.sets_lint_level()
            || ["cfg", "target_feature", "track_caller"].iter().any(|name| attribute.is(name))
            || (is_inherent && ["deprecated", "must_use"].iter().any(|name| attribute.is(name)));
        is_kept.then_some(attribute)
    });
    let (visibility, owner, inside) =
        (visibility(function), context.qualified(owner), &function.name);
    let call = quote_spanned!(span=> #owner::#inside::<#(#types),*>(#(#arguments),*));
    let body = quote_spanned!(at=> { #call });
    let lints = if is_barred {
        quote!(clippy::all, clippy::nursery, clippy::pedantic)
    } else {
        quote!(clippy::ptr_arg)
    };
    let visibility = visibility.filter(|_| is_inherent).map(|_| quote_spanned!(at=> pub(crate)));
    quote_spanned! {span=>
        #(#attributes)*
        #allow
        #[allow(#lints)]
        #[inline]
        #visibility #signature #body
    }
}

/// The type that checks the number of a call's arguments.
fn arity(context: &Context<'_>, function: &Function<'_>) -> TokenStream {
    let (signature, span) = (&function.method.signature, Span::mixed_site());
    let rt = context.runtime.at(span);
    match parameters(signature).count() {
        _ if parameters(signature).any(|own| !cfgs(&own.attrs).is_empty()) => quote!(#rt::TakesAny),
        1 => quote!(#rt::TakesOne),
        count => quote!(#rt::Takes<#count>),
    }
}

fn own_cfgs(function: &Function<'_>) -> TokenStream {
    let cfgs = function.method.attributes.iter().filter(|attribute| attribute.is("cfg"));
    quote!(#(#cfgs)*)
}

fn visibility(function: &Function<'_>) -> Option<TokenStream> {
    let is_private = matches!(function.method.visibility, Visibility::Inherited);
    (!is_private).then(|| quote_spanned!(Span::mixed_site()=> pub(crate)))
}
