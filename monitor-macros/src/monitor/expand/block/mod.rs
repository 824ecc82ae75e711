//! `#[monitor]` on an impl block.

mod also;
mod arguments;
mod attributes;
mod clippy;
mod context;
mod delegate;
mod function;
mod helpers;
mod hidden_trait;
mod instrument;
mod method;
mod real_self;
mod shims;
mod task;
mod unused;
mod wrapper;

use std::collections::HashSet;
use std::mem;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{ImplItem, ItemImpl};

use self::context::Context;
use self::method::Functions;
use super::body::{by_value, helper, literals, sole};
use super::names;
use crate::body::suspend::catch_unseen_waits;
use crate::monitor::check::Plan;
use crate::monitor::parse::{Block, Member, Method, Receiver};
use crate::syntax::attributes::Attr;
use crate::syntax::tokens::{Runtime, mentions, verbatim};

pub(crate) fn block(runtime: &Runtime, mut block: Block, plan: &Plan) -> TokenStream {
    let mut attributes = Attr::flatten(mem::take(&mut block.header.attrs));
    attributes.iter_mut().for_each(Attr::relax_expectation);
    literals::rewrite(runtime, &mut block);
    let called_by_owner = rewrite_those_that_do_not_enter(runtime, plan, &mut block);
    let context = Context::new(runtime, plan, &block, &attributes);

    let variants = |member: &Member| match member {
        Member::Method(method) if method.enters() => also::variants(&context, method),
        _ => Vec::new(),
    };
    let variants: Vec<_> = block.members.iter().map(variants).collect();
    let (mut items, mut functions) = (TokenStream::new(), Functions::default());
    for (member, variants) in block.members.iter().zip(&variants) {
        match member {
            Member::Method(method) if method.enters() => {
                let has_owner = called_by_owner.contains(&method.name());
                items.extend(functions.add(&context, method, variants, has_owner));
            }
            Member::Method(method) => {
                let Method { attributes, visibility, signature, body, .. } = &**method;
                items.extend(quote!(#(#attributes)* #visibility #signature #body));
            }
            Member::Other(item) => item.to_tokens(&mut items),
        }
    }
    let written = ItemImpl { items: vec![ImplItem::Verbatim(items)], ..block.header.clone() };
    let entering: Vec<_> = block.methods().filter(|method| method.enters()).collect();
    if entering.is_empty() {
        return quote!(#(#attributes)* #written);
    }

    let lints: Vec<_> = attributes.iter().filter(|attribute| attribute.sets_lint_level()).collect();
    let definitions = functions.all().map(|function| function.definition(&context)).collect();
    let code = entering.iter().map(|Method { attributes, guard, body, .. }| {
        let guard = guard.as_ref().map(|guard| &guard.test);
        quote!(#(#attributes)* #guard; #body)
    });
    let searches = helper::searches(runtime, Some(plan), &code.collect());
    let hidden = if let Some(hidden) = &context.hidden_trait {
        let declarations = functions.all().map(|function| function.declaration(&context)).collect();
        let hidden = hidden.define(runtime, &lints, &declarations, &definitions, &searches);
        let format = forward_format(&context, &entering);
        quote!(#hidden #format)
    } else {
        let ItemImpl { generics, self_ty, .. } = &context.header;
        let (impl_generics, _, where_clause) = generics.split_for_impl();
        let shims = shims::method_syntax(&context, &entering);
        quote_spanned! {Span::mixed_site()=>
            #(#lints)*
            const _: () = {
                #[doc(hidden)]
                impl #impl_generics #self_ty #where_clause { #definitions }
                #searches
                #shims
            };
        }
    };
    let helpers = helpers::define(&context, &lints, &functions);
    quote!(#(#attributes)* #written #hidden #helpers)
}

/// Returns the names of the methods that they call as the monitor's sole owner.
fn rewrite_those_that_do_not_enter(
    runtime: &Runtime,
    plan: &Plan,
    block: &mut Block,
) -> HashSet<String> {
    let mut called_by_owner = HashSet::new();
    for method in block.methods_mut().filter(|method| !method.enters()) {
        if method.receiver == Receiver::Value {
            let called = sole::rewrite(plan, method);
            by_value::rewrite(runtime, plan, method, !called.is_empty());
            called_by_owner.extend(called);
        }
        if let Some(unseen) = catch_unseen_waits(runtime, &method.body.to_token_stream()) {
            method.body.stmts.insert(0, verbatim(unseen));
        }
    }
    called_by_owner
}

/// Makes a hand-written `Debug` or `Display` available to `{self:?}` or `{self}` inside.
fn forward_format(context: &Context<'_>, methods: &[&Method]) -> Option<TokenStream> {
    let Context { runtime, plan, header, .. } = context;
    let style = &header.trait_.as_ref()?.0.segments.last()?.ident;
    let [method] = methods else { return None };
    let is_std =
        (style == "Debug" || style == "Display") && mentions(&method.signature, "Formatter");
    if !is_std || method.receiver != Receiver::Shared || plan.of(method).suspends {
        return None;
    }
    let span = Span::mixed_site();
    let (rt, self_ty, marker) = (runtime.at(span), &header.self_ty, format_ident!("As{style}"));
    let (impl_generics, _, where_clause) = header.generics.split_for_impl();
    let function = context.path(method, &names::inside(&method.signature.ident));
    Some(quote_spanned! {span=>
        #[doc(hidden)]
        impl #impl_generics #rt::Format<#rt::#marker> for #self_ty #where_clause {
            fn format(fields: &Self::Fields, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                #function(f, fields)
            }
        }
    })
}
