//! A method that takes `self` by value. It owns the monitor, so it reaches the fields directly.
//!
//! Its statements up to the last that needs the monitor whole borrow the fields. After that the
//! monitor is taken apart, and fields can be moved out.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, FnArg, Pat, Signature, Stmt, parse_quote};

use super::method::Method;
use super::plan::Plan;
use super::rename::helper_call;
use super::signature::parameters_mut;
use crate::monitor::attributes::cfgs;
use crate::monitor::self_uses::{self, SelfUse};
use crate::monitor::storage;
use crate::tokens::{Runtime, generated};

/// Stands for all the fields at once, as in `let Self { .. } = self` and `..self`.
pub(super) fn all_fields(receiver: &Ident) -> Expr {
    let marker = storage(receiver.span());
    parse_quote!(#receiver.#marker)
}

pub(super) fn rewrite(runtime: &Runtime, plan: &Plan, method: &mut Method) {
    let needs: Vec<_> = method.body.stmts.iter().map(|s| Needs::of(plan, s)).collect();
    if !needs.iter().any(|needs| needs.fields) {
        return;
    }
    let (name, span) = (method.fields.clone(), generated(method.fields.span()));
    let (receiver, storage) = (Ident::new("self", name.span()), storage(span));
    let owned_from = match method.signature.constness {
        Some(_) => needs.len(),
        None => needs.iter().rposition(|needs| needs.whole).map_or(0, |last| last + 1),
    };
    if let Some(FnArg::Receiver(receiver)) = method.signature.inputs.first_mut() {
        receiver.mutability = Some(syn::Token![mut](span));
    }

    let mut tokens = quote_spanned!(span=> let _ = &mut #receiver;);
    let mut borrowed = false;
    for (index, (statement, own)) in method.body.stmts.iter().zip(&needs).enumerate() {
        let place = if index >= owned_from {
            if index == owned_from && needs[index..].iter().any(|needs| needs.fields) {
                tokens.extend(take_apart(runtime, &receiver, &name));
                if index == 0 {
                    tokens.extend(rebind_parameters(&mut method.signature));
                }
            }
            quote!(#name)
        } else if own.whole {
            borrowed = false;
            quote_spanned!(span=> (*#receiver.#storage.get_mut()))
        } else {
            if own.fields && !borrowed {
                borrowed = true;
                tokens.extend(quote_spanned!(span=> let #name = #receiver.#storage.get_mut();));
            }
            quote_spanned!(span=> (*#name))
        };
        tokens.extend(reach_fields(plan, statement, &place));
    }
    method.body.stmts = vec![Stmt::Expr(Expr::Verbatim(tokens), None)];
}

#[derive(Default)]
struct Needs {
    fields: bool,
    whole: bool,
}

impl Needs {
    fn of(plan: &Plan, statement: &Stmt) -> Self {
        let mut needs = Self::default();
        self_uses::for_each(statement, |found| match found {
            SelfUse::Field { .. } => needs.fields = true,
            SelfUse::Call { name, .. } if plan.callee(name).is_some_and(|h| !h.suspends) => {
                needs.fields = true;
            }
            _ => needs.whole = true,
        });
        needs
    }
}

fn reach_fields(plan: &Plan, statement: &Stmt, place: &TokenStream) -> TokenStream {
    self_uses::map(statement.to_token_stream(), &mut |found| match found {
        SelfUse::Field { name, .. } if *name == storage(name.span()) => Some(place.clone()),
        SelfUse::Field { name, .. } => Some(quote_spanned!(name.span()=> #place.#name)),
        SelfUse::Call { name, turbofish, arguments, .. } => {
            let helper = plan.callee(name).filter(|helper| !helper.suspends)?;
            let mutable = helper.exclusive.then(|| quote!(mut));
            let last = quote_spanned!(generated(name.span())=> &#mutable #place);
            Some(helper_call(name, turbofish, arguments, &last))
        }
        SelfUse::Whole(_) | SelfUse::Format(_) => None,
    })
}

fn take_apart(runtime: &Runtime, receiver: &Ident, name: &Ident) -> TokenStream {
    let span = generated(name.span());
    let (rt, storage) = (runtime.at(span), storage(span));
    quote_spanned! {span=>
        let owner = {
            use #rt::{Parts as _, Whole as _};
            (&#receiver).monitor_rt_owner()
        };
        #[allow(unreachable_code)]
        let mut #name = match owner.choice() {
            ::core::result::Result::Ok(choice) => {
                #rt::live(choice);
                owner.moved(#receiver.#storage)
            }
            ::core::result::Result::Err(choice) => {
                #rt::live(choice);
                owner.borrowed(&mut #receiver.#storage)
            }
        };
        let _ = &mut #name;
    }
}

/// Declares the parameters again after the fields, so that they are still dropped before them.
fn rebind_parameters(signature: &mut Signature) -> TokenStream {
    let is_name = |pattern: &Pat| matches!(pattern, Pat::Ident(p) if p.by_ref.is_none() && p.subpat.is_none());
    if !parameters_mut(&mut signature.inputs).all(|parameter| is_name(&parameter.pat)) {
        return TokenStream::new();
    }
    let rebind = |parameter: &mut syn::PatType| {
        let Pat::Ident(binding) = &mut *parameter.pat else { return None };
        let (pattern, cfgs) = (binding.clone(), cfgs(&parameter.attrs));
        binding.mutability = None;
        binding.ident.set_span(generated(pattern.ident.span()));
        Some(quote_spanned!(binding.ident.span()=> #(#cfgs)* let #pattern = #binding;))
    };
    parameters_mut(&mut signature.inputs).filter_map(rebind).collect()
}
