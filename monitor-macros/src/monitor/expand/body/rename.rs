//! The last step for a body: `self` becomes the fields, and the calls that are left cannot suspend.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote_spanned};

use super::helper::HelperCall;
use crate::errors::refuse;
use crate::monitor::check::Plan;
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::tokens::{Runtime, generated, located_at};

const CONFINED_CALL: &str = "this helper waits, so it cannot be called from a closure, guard, macro \
    or async method, nor from a `#[delegate]` method unless it is one too: call it directly, in a \
    `for` loop if need be, or move the caller to a plain `impl`, without `#[monitor]`";

const ONLY_READS: &str = "this helper takes `&mut self`, but here the fields can only be read: a \
    guard cannot call it, and a method that does needs `&mut self`; to call it from another thread, \
    move the caller to a plain `impl`, without `#[monitor]`";

/// How a body reaches the fields.
#[derive(Clone, Copy)]
pub(crate) enum Loan<'a> {
    Named(&'a Ident),
    /// Borrowed afresh at each use, by this expression.
    Fresh(&'a TokenStream),
}

pub(crate) struct Rename<'a> {
    pub(crate) runtime: &'a Runtime,
    pub(crate) plan: Option<&'a Plan>,
    pub(crate) loan: Loan<'a>,
    pub(crate) exclusive: bool,
}

impl Rename<'_> {
    pub(crate) fn apply(&self, tokens: &impl ToTokens) -> TokenStream {
        self_uses::map(tokens.to_token_stream(), &mut |found| {
            Some(match found {
                SelfUse::Whole(receiver) => self.fields(receiver),
                SelfUse::Format { span, .. } => match self.loan {
                    Loan::Named(name) => Ident::new(&name.to_string(), *span).into_token_stream(),
                    Loan::Fresh(_) => return None,
                },
                SelfUse::Field { receiver, name } => {
                    let fields = self.fields(receiver);
                    match self.loan {
                        Loan::Named(_) => quote_spanned!(name.span()=> #fields.#name),
                        // Another macro may name a variable with the span of the first token.
                        Loan::Fresh(_) => quote_spanned!(receiver.span()=> (#fields).#name),
                    }
                }
                SelfUse::Call { receiver, name, turbofish, arguments } => {
                    let call = HelperCall { receiver: receiver.span(), name, turbofish, arguments };
                    self.call(&self.fields(receiver), &call)
                }
            })
        })
    }

    /// The new name keeps the span of each `self`, and so its hygiene.
    fn fields(&self, receiver: &Ident) -> TokenStream {
        match self.loan {
            Loan::Named(name) => Ident::new(&name.to_string(), receiver.span()).into_token_stream(),
            Loan::Fresh(borrow) => located_at(borrow, receiver.span()),
        }
    }

    fn call(&self, fields: &TokenStream, call: &HelperCall<'_>) -> TokenStream {
        let HelperCall { name, arguments, .. } = call;
        if self.plan.is_some_and(|plan| plan.is_left_alone(name)) {
            return quote_spanned!(name.span()=> #fields.#name #arguments);
        }
        let callee = self.plan.and_then(|plan| plan.callee(name));
        if callee.is_some_and(|helper| helper.suspends) {
            return refuse(name, CONFINED_CALL);
        }
        if !self.exclusive && callee.is_some_and(|helper| !helper.shared) {
            return refuse(name, ONLY_READS);
        }
        let span = generated(name.span());
        let rt = self.runtime.at(span);
        let last = match callee {
            Some(helper) if self.exclusive || !helper.exclusive => fields.clone(),
            None if self.exclusive => quote_spanned! {span=>
                match #rt::Last::NEW { last => if false { last.infer() } else { last.pass(#fields) } }
            },
            _ => quote_spanned!(span=> #rt::shared(#fields)),
        };
        call.with(self.plan, &last)
    }
}

/// Rewrites an expression that only reads the fields, which it finds under `name`.
pub(crate) fn read_only(runtime: &Runtime, tokens: &impl ToTokens, name: &Ident) -> TokenStream {
    Rename { runtime, plan: None, loan: Loan::Named(name), exclusive: false }.apply(tokens)
}
