//! The call that lets another thread run a `#[delegate]` method.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Pat, PatIdent, PatType, Signature};

use super::inside::visit;
use super::method::Method;
use super::signature::parameters;
use crate::body::guard::Guard;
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

        let is_read = !read_by(&test, &original.pat).is_empty();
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
    let source = method.guard.as_ref().map_or("", |guard| &guard.text);
    let tuple = quote_spanned!(method.signature.paren_token.span.join()=> (#(#names,)*));
    let inputs = quote_spanned! {span=>
        #source,
        #tuple,
        #reads_only_fields,
        |#fields, (#(#guard_names,)*)| {
            let _ = #fields;
            (#rt::test(|| -> ::core::primitive::bool { #test }), (#(#guard_names,)*))
        },
        |#fields, (#(#names,)*)| #function(#(#arguments,)* #fields),
    };
    // The call has the user's span, which is what `#[track_caller]` reports.
    let place = method.guard.as_ref().map_or(method.signature.ident.span(), |guard| guard.span);
    quote_spanned!(place=> #(#fillers)* #visit.delegate(#inputs))
}

/// Statements for the body, which keep an argument that only the guard reads from being unused.
pub(super) fn mention_arguments(method: &Method, guard: &Guard) -> TokenStream {
    let mention = |parameter: &PatType| {
        let (cfgs, read) = (cfgs(&parameter.attrs), read_by(&guard.test, &parameter.pat));
        quote_spanned!(Span::mixed_site()=> #(#cfgs)* let _ = (#(&#read,)*);)
    };
    parameters(&method.signature).map(mention).collect()
}

/// The variables of `pattern` that `test` mentions.
fn read_by(test: &TokenStream, pattern: &Pat) -> Vec<Ident> {
    struct Variables(Vec<Ident>);
    impl VisitMut for Variables {
        fn visit_pat_ident_mut(&mut self, binding: &mut PatIdent) {
            self.0.push(binding.ident.clone());
            visit_mut::visit_pat_ident_mut(self, binding);
        }
    }

    let mut variables = Variables(Vec::new());
    variables.visit_pat_mut(&mut pattern.clone());
    variables.0.retain(|name| mentions(test, &name.unraw().to_string()));
    variables.0
}
