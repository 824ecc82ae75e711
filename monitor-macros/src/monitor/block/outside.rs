//! The function that callers see: it enters the monitor and calls the inside function.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{Generics, Pat, ReturnType, Signature, parse_quote, parse_quote_spanned};

use super::inside::{VISIT, visit};
use super::method::{Entrance, Method, Outside};
use super::signature::{self, parameters, parameters_mut};
use crate::monitor::attributes::cfgs;
use crate::tokens::{Runtime, fresh_name, generated};

/// What the outside function does between making the visit and calling the inside function.
pub(super) enum Approach {
    /// Enters, and passes the fields.
    Fields,
    /// Enters, and passes the visit.
    Visit,
    /// Passes the visit. The inside function enters when its guard holds.
    LazyVisit,
    /// Has whoever is inside call it with the fields.
    Delegate,
}

/// Replaces each parameter's pattern with a plain name, and returns the names as arguments.
pub(super) fn plain_parameters(signature: &mut Signature) -> Vec<TokenStream> {
    let (mut names, written) = (vec![VISIT.to_owned()], signature.inputs.clone());
    let rename = |(index, parameter): (usize, &mut syn::PatType)| {
        let mut name = match &*parameter.pat {
            Pat::Ident(binding) if !names.contains(&binding.ident.to_string()) => {
                binding.ident.clone()
            }
            _ => format_ident!("{}", fresh_name(&format!("argument{index}"), &written)),
        };
        names.push(name.to_string());
        name.set_span(generated(name.span()));
        *parameter.pat = parse_quote!(#name);
        let cfgs = cfgs(&parameter.attrs);
        quote!(#(#cfgs)* #name)
    };
    parameters_mut(&mut signature.inputs).enumerate().map(rename).collect()
}

/// The signature and body. `function` is the path of the inside function, with its turbofish.
pub(super) fn function(
    runtime: &Runtime,
    method: &Method,
    outer: Option<&Generics>,
    approach: &Approach,
    function: &TokenStream,
) -> (Signature, TokenStream) {
    let mut signature = method.signature.clone();
    let span = generated(method.fields.span());
    let (rt, visit, name) = (runtime.at(span), visit(span), method.name());
    let receiver = Ident::new("self", method.fields.span());
    signature::set_receiver(&mut signature, method.entrance != Entrance::Shared);
    let new = match (&method.outside, method.entrance) {
        (Outside::Open, Entrance::Destructor) => {
            quote_spanned!(span=> #rt::Section::last(#receiver))
        }
        (Outside::Open, _) => quote_spanned!(span=> #rt::Section::new(&*#receiver, #name)),
        (Outside::Barred, _) => return barred(&rt, &receiver, signature),
        (Outside::Refused(error), _) => {
            signature::anonymise(&mut signature);
            return (signature, error.clone());
        }
    };
    // Before edition 2024, `impl Trait` would capture less than the inside function's does.
    if let Some(outer) = outer
        && signature::returns_impl_trait(&signature)
        && !parameters(&signature).any(|parameter| signature::has_impl_trait(&parameter.ty))
    {
        let mut explicit = signature.clone();
        signature::capture_all_but_receiver(&mut explicit, outer, false);
        if outer.lifetimes().chain(explicit.generics.lifetimes()).next().is_some() {
            signature = explicit;
        }
    }
    let arguments = plain_parameters(&mut signature);
    let call = match approach {
        Approach::Fields => quote_spanned! {span=>
            #rt::Section::enter(&mut #visit);
            #function(#(#arguments,)* #rt::Section::fields_mut(&mut #visit))
        },
        Approach::Visit => quote_spanned! {span=>
            #rt::Section::enter(&mut #visit);
            #function(#(#arguments,)* #rt::MayWait(&mut #visit))
        },
        Approach::LazyVisit => {
            quote_spanned!(span=> #function(#(#arguments,)* #rt::MayWait(&mut #visit)))
        }
        Approach::Delegate => super::delegate::call(runtime, method, &signature, None, function),
    };
    (signature, quote_spanned!(span=> let mut #visit = #new; #call))
}

/// A function whose every call is an error that says why.
fn barred(
    rt: &TokenStream,
    receiver: &Ident,
    mut signature: Signature,
) -> (Signature, TokenStream) {
    signature::anonymise(&mut signature);
    if signature::returns_impl_trait(&signature) {
        signature.output = ReturnType::Default;
    }
    let span = generated(signature.ident.span());
    let bound = parse_quote_spanned!(span=> for<'monitor_rt> Self: #rt::NeverOutside);
    let clause = signature.generics.make_where_clause();
    clause.predicates.push(bound);
    (signature, quote_spanned!(span=> let _ = #receiver; #rt::never()))
}
