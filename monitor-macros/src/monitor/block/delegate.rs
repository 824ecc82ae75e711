//! The call that lets another thread run a `#[delegate]` method.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Pat, Signature};

use super::inside::visit;
use super::method::Method;
use super::signature::parameters;
use crate::monitor::attributes::cfgs;
use crate::tokens::{Runtime, generated, mentions};

/// `signature` has plain names for its parameters, `test` is the guard with `self` renamed, and
/// `function` has the body.
pub(super) fn call(
    runtime: &Runtime,
    method: &Method,
    signature: &Signature,
    test: Option<&TokenStream>,
    function: &TokenStream,
) -> TokenStream {
    let span = generated(method.signature.ident.span());
    let (rt, visit, fields) = (runtime.at(span), visit(span), &method.fields);
    let names: Vec<_> = parameters(signature).map(|parameter| &parameter.pat).collect();
    let (mut fillers, mut arguments, mut guard_names) = (Vec::new(), Vec::new(), Vec::new());
    let mut test = test.cloned().unwrap_or_else(|| quote!(true));
    let mut reads_only_fields = true;
    for (original, name) in parameters(&method.signature).zip(&names) {
        // The tuple has the same shape under every `cfg`.
        let cfgs = cfgs(&original.attrs);
        let predicates = cfgs.iter().filter_map(|cfg| Some(&cfg.meta.require_list().ok()?.tokens));
        if !cfgs.is_empty() {
            fillers.push(quote_spanned!(span=> #[cfg(not(all(#(#predicates),*)))] let #name = ();));
        }
        arguments.push(quote!(#(#cfgs)* #name));

        let is_read = reads(&test, &original.pat.to_token_stream());
        reads_only_fields &= !is_read;
        guard_names.push(match &*original.pat {
            Pat::Ident(binding) if is_read => binding.ident.to_token_stream(),
            pattern => {
                if is_read {
                    test = quote_spanned!(generated(pattern.span())=> {
                        #[allow(unused_mut, unused_variables)]
                        let #pattern = #name;
                        #test
                    });
                }
                name.to_token_stream()
            }
        });
    }
    let text = method.guard.as_ref().map_or("", |guard| &guard.text);
    quote_spanned! {span=>
        #(#fillers)*
        #visit.delegate(
            #text,
            (#(#names,)*),
            #reads_only_fields,
            |#fields, (#(#guard_names,)*)| {
                let _ = #fields;
                (#rt::test(|| -> ::core::primitive::bool { #test }), (#(#guard_names,)*))
            },
            |fields, (#(#names,)*)| #function(#(#arguments,)* fields),
        )
    }
}

/// Whether `test` mentions any name in `pattern`.
fn reads(test: &TokenStream, pattern: &TokenStream) -> bool {
    pattern.clone().into_iter().any(|token| match token {
        proc_macro2::TokenTree::Ident(name) => {
            name != "mut"
                && name != "_"
                && mentions(test, name.to_string().trim_start_matches("r#"))
        }
        proc_macro2::TokenTree::Group(group) => reads(test, &group.stream()),
        _ => false,
    })
}
