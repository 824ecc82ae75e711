//! `#[monitor]` for an editor.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, FieldsNamed, Generics, ItemImpl, ItemStruct, Meta, Signature, Visibility};

use super::{HIDDEN_BODY, import_macros, repair, test};
use crate::errors::Errors;
use crate::monitor::parse::{Also, Arguments, Entrance, Receiver, entrance, keyword, receiver};
use crate::syntax::attributes::cfgs;
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::signature;
use crate::syntax::tokens::{Runtime, hollow_out, mentions, with_stream};

pub(crate) fn monitor(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let Arguments { runtime, .. } = Arguments::parse(arguments, &mut Errors::default());
    let expansion = match keyword.parse2(item.clone()) {
        Ok(word) if word == "struct" => structure(&runtime, item.clone()),
        Ok(word) if word == "impl" => block(&runtime, item.clone()),
        _ => return item,
    };
    expansion.unwrap_or(item)
}

/// Removes the attributes called `name`, and returns what is in their parentheses.
fn take(attributes: &mut Vec<Attribute>, name: &str) -> Vec<Vec<TokenTree>> {
    let taken = attributes.extract_if(.., |attribute| attribute.path().is_ident(name));
    let arguments = |attribute: Attribute| match attribute.meta {
        Meta::List(list) => Some(list.tokens.into_iter().collect()),
        _ => None,
    };
    taken.filter_map(arguments).collect()
}

fn structure(runtime: &Runtime, item: TokenStream) -> syn::Result<TokenStream> {
    let (header, fields) = hollow_out(item);
    let mut item: ItemStruct = syn::parse2(header)?;
    let invariants = take(&mut item.attrs, "invariant").into_iter().map(|tokens| test(&tokens));
    // A derive's output would be a second target for each field.
    let listed = take(&mut item.attrs, "derive").concat().into_iter().collect::<TokenStream>();
    let fields = repair::fill_gaps(fields);
    // The editor can rename a field from its definition only if that is also a use of it.
    let named: Option<FieldsNamed> = syn::parse2(quote!({ #fields })).ok();
    let uses = named.iter().flat_map(|fields| &fields.named).map(|field| {
        let (name, cfgs) = (&field.ident, cfgs(&field.attrs));
        let cfgs = at_call_site(quote!(#(#cfgs)*));
        quote!(#cfgs let _ = self.#name;)
    });
    let written = refill(&item, fields);
    // A second use of the user's name or generics would be a second target for the editor.
    let span = Span::call_site();
    let (rt, ident) = (runtime.at(span), &item.ident);
    let header = |name: TokenStream, generics: &Generics| {
        let (parameters, arguments, where_clause) = generics.split_for_impl();
        at_call_site(quote!(impl #parameters #name for #ident #arguments #where_clause))
    };
    let derive = |name: TokenStream, method: TokenStream| {
        let mut generics = item.generics.clone();
        generics.type_params_mut().for_each(|own| own.bounds.push(syn::parse_quote!(#name)));
        let header = header(name, &generics);
        quote!(#header { #method { loop {} } })
    };
    let default = mentions(&listed, "Default")
        .then(|| derive(quote!(::core::default::Default), quote!(fn default() -> Self)));
    let debug = mentions(&listed, "Debug").then(|| {
        let method =
            quote!(fn fmt(&self, _: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result);
        derive(quote!(::core::fmt::Debug), method)
    });
    let (guarded, checked) =
        (header(quote!(#rt::Guarded), &item.generics), header(quote!(Invariants), &item.generics));
    Ok(quote_spanned! {span=>
        #written
        const _: () = {
            #guarded {
                type Fields = Self;
                fn shared(_: &Self) -> &#rt::Shared<Self> { loop {} }
            }
            #default
            #debug
            trait Invariants { fn check(&self); }
            #checked { fn check(&self) { #(#uses)* #(#invariants;)* } }
        };
    })
}

fn block(runtime: &Runtime, item: TokenStream) -> syn::Result<TokenStream> {
    let (header, items) = hollow_out(item);
    let header: ItemImpl = syn::parse2(header)?;
    let of_trait = header.trait_.as_ref().and_then(|(path, _)| path.segments.last());
    let members = |input: ParseStream<'_>| {
        let mut members = TokenStream::new();
        while !input.is_empty() {
            let ahead = input.fork();
            if let Ok(method) = method(runtime, of_trait.map(|last| &last.ident), &ahead) {
                input.advance_to(&ahead);
                members.extend(method);
            } else {
                members.extend([input.parse::<TokenTree>()?]);
            }
        }
        Ok(members)
    };
    Ok(refill(&header, members.parse2(items)?))
}

fn method(
    runtime: &Runtime,
    of_trait: Option<&Ident>,
    input: ParseStream<'_>,
) -> syn::Result<TokenStream> {
    let mut attributes = input.call(Attribute::parse_outer)?;
    let visibility: Visibility = input.parse()?;
    let mut signature: Signature = input.parse()?;
    let (mut body, span) = match input.parse()? {
        TokenTree::Group(braces) if braces.delimiter() == Delimiter::Brace => {
            (braces.stream(), braces.span())
        }
        TokenTree::Ident(word) if word == HIDDEN_BODY => (quote!(#word), Span::call_site()),
        _ => return Err(input.error("expected a body")),
    };
    let statements = |input: ParseStream<'_>| {
        attributes.extend(input.call(Attribute::parse_inner)?);
        input.parse()
    };
    body = repair::statements(statements.parse2(body)?);
    for attribute in &mut attributes {
        attribute.style = syn::AttrStyle::Outer;
    }

    let guards = take(&mut attributes, "when").into_iter().map(|tokens| test(&tokens));
    take(&mut attributes, "delegate");
    if receiver(&signature) == Receiver::Exclusive
        && entrance(of_trait, &signature) == Entrance::Shared
    {
        signature::set_receiver(&mut signature, false);
        body = as_exclusive(body);
    }
    let added = added_methods(runtime, &mut attributes, &visibility, &signature);
    let imports = import_macros(runtime, &body);
    let mut body = Group::new(Delimiter::Brace, quote!(#imports #(#guards;)* #body));
    body.set_span(span);
    Ok(quote!(#(#attributes)* #visibility #signature #body #added))
}

/// The methods of `#[also]`, in which only the name is the user's.
fn added_methods(
    runtime: &Runtime,
    attributes: &mut Vec<Attribute>,
    visibility: &Visibility,
    original: &Signature,
) -> TokenStream {
    let lists: Vec<_> =
        attributes.extract_if(.., |attribute| attribute.path().is_ident("also")).collect();
    let cfgs = cfgs(attributes);
    let define = |also: Also| {
        let mut signature: Signature =
            syn::parse2(at_call_site(also.signature(runtime, original).into_token_stream()))
                .ok()?;
        signature.ident = also.name;
        let (start, summary) =
            (at_call_site(quote!(#(#cfgs)* #visibility)), also.way.summary(&original.ident));
        Some(quote!(#[doc = #summary] #start #signature { loop {} }))
    };
    lists
        .iter()
        .flat_map(|list| Also::parse_all(&list.meta).unwrap_or_default())
        .filter_map(define)
        .collect()
}

/// Callers have only `&self`, but where the body uses `self` whole it has the type that it declared.
fn as_exclusive(body: TokenStream) -> TokenStream {
    self_uses::map(body, &mut |found| match found {
        SelfUse::Whole(receiver) => Some(quote!((&mut *#receiver))),
        _ => None,
    })
}

/// The inverse of [`hollow_out`].
fn refill(item: &impl ToTokens, content: TokenStream) -> TokenStream {
    let mut tokens: Vec<_> = item.to_token_stream().into_iter().collect();
    if let Some(last) = tokens.last_mut()
        && let TokenTree::Group(braces) = last
        && braces.delimiter() == Delimiter::Brace
    {
        *last = with_stream(braces, content);
    }
    tokens.into_iter().collect()
}

/// The same tokens, but as if they were not the user's.
fn at_call_site(tokens: TokenStream) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            return Group::new(group.delimiter(), at_call_site(group.stream())).into();
        }
        token.set_span(token.span().located_at(Span::call_site()));
        token
    };
    tokens.into_iter().map(relocate).collect()
}
