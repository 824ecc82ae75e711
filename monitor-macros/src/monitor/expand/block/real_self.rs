//! A body that needs `self` under its own name.
//!
//! Only another crate's macro knows whether `"{self}"` is a format string, or what its attribute
//! does with `self`. Such a body becomes a method of the fields, if it can: it must not suspend,
//! and `Self` must have a spelling.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Safety, Signature};

use super::attributes::{self, uses_self};
use super::context::Context;
use crate::body::walk::is_transparent;
use crate::monitor::expand::body::inside::{Inside, Through};
use crate::monitor::expand::body::rename::Loan;
use crate::monitor::expand::names::SECTION;
use crate::monitor::parse::{Method, Receiver};
use crate::syntax::attributes::Attr;
use crate::syntax::self_type::{self, may_name_associated_type};
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::signature::{self, plain_parameters, type_arguments};
use crate::syntax::tokens::{braced, generated};

const LOGGING: [&str; 8] = ["anyhow", "bail", "debug", "ensure", "error", "info", "trace", "warn"];

pub(super) fn is_needed(method: &Method) -> bool {
    let may_be_data = |found: &SelfUse| matches!(found, SelfUse::Format { of, .. } if !is_transparent(of) && !LOGGING.contains(&&**of));
    method.attributes.iter().any(uses_self) || self_uses::any(&method.body, may_be_data)
}

pub(super) fn is_possible(context: &Context<'_>, method: &Method) -> bool {
    let Method { signature, body, .. } = method;
    matches!(signature.safety, Safety::Default)
        && !signature::returns_impl_trait(signature)
        && !(context.hidden_trait.is_some() && may_name_associated_type(quote!(#signature #body)))
}

/// The statements of the inside function, whose `signature` and `attributes` this adjusts.
/// `prologue` goes ahead of the user's statements.
pub(super) fn statements(
    context: &Context<'_>,
    method: &Method,
    signature: &mut Signature,
    attributes: &mut Vec<Attr>,
    prologue: &TokenStream,
) -> TokenStream {
    let span = generated(method.fields.span());
    let (rt, fields) = (context.runtime.at(span), &method.fields);
    let unrenamed = Method { fields: Ident::new("self", fields.span()), ..method.clone() };
    let mut inside = Inside::new(context.runtime, context.plan, &unrenamed, Through::Fields);
    let statements = inside.statements(None);
    let body = braced(method.body.brace_token, quote!(#prologue #statements));

    let mut moved: Vec<_> = attributes.extract_if(.., |attribute| uses_self(attribute)).collect();
    let rename = inside.rename(Loan::Named(&unrenamed.fields), false);
    attributes::rename_self(&mut moved, method, &unrenamed.fields, &rename);
    moved.extend(attributes.iter().filter(|attribute| attribute.is("track_caller")).cloned());

    let mut defined = Signature { abi: None, asyncness: None, ..signature.clone() };
    signature::set_receiver(&mut defined, method.receiver == Receiver::Exclusive);
    defined.ident.set_span(span);
    let (name, mut declared) = (defined.ident.clone(), defined.clone());
    plain_parameters(&mut declared, SECTION);

    let monitor = turbofish(&context.monitor);
    let (parameters, arguments, where_clause) = context.named_generics.split_for_impl();
    let [parameters, where_clause, declared, defined] = [
        parameters.to_token_stream(),
        where_clause.to_token_stream(),
        quote!(#declared),
        quote!(#(#moved)* #defined #body),
    ]
    .map(|tokens| self_type::replace(tokens, &monitor));
    let values = plain_parameters(signature, &fields.to_string());
    let (outer, own) =
        (type_arguments(&context.named_generics), type_arguments(&method.signature.generics));
    quote_spanned! {span=>
        trait MonitorRtBody #parameters #where_clause { #declared; }
        impl #parameters MonitorRtBody #arguments for #rt::Fields<#monitor> #where_clause { #defined }
        <#rt::Fields<Self> as MonitorRtBody<#(#outer),*>>::#name::<#(#own),*>(#fields, #(#values),*)
    }
}

/// `Stack<T>` as `Stack::<T>`, which is also an expression's way to spell it.
fn turbofish(monitor: &TokenStream) -> TokenStream {
    let Ok(mut path) = syn::parse2::<syn::Path>(monitor.clone()) else { return monitor.clone() };
    for segment in &mut path.segments {
        if let syn::PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
            arguments.colon2_token.get_or_insert_default();
        }
    }
    path.into_token_stream()
}
