//! The variables and statements through which a method that takes `self` reaches the fields.
//!
//! Fields can be moved out of a struct unless it implements `Drop`, which only the types can tell.
//! So the code has a branch for each case, of which one is dead. See `Yes` and `No` in the runtime.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, parse_quote};

use super::helper::HelperCall;
use crate::monitor::check::Plan;
use crate::monitor::expand::names::storage;
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::tokens::{Runtime, generated};

pub(super) const ALL_FIELDS: &str = "monitor_rt_all_fields";

/// Stands for all the fields at once, as in `let Self { .. } = self` and `..self`.
pub(super) fn all_fields(receiver: &Ident) -> Expr {
    let marker = Ident::new(ALL_FIELDS, receiver.span());
    parse_quote!(#receiver.#marker)
}

pub(super) struct Owner<'a> {
    pub(super) runtime: &'a Runtime,
    pub(super) plan: &'a Plan,
    pub(super) receiver: Ident,
    /// A reference to the fields, while the monitor is whole.
    pub(super) borrowed: Ident,
    /// The fields once it is taken apart, or a reference to them if it cannot be.
    pub(super) owned: Ident,
}

impl Owner<'_> {
    pub(super) fn span(&self) -> Span {
        generated(self.receiver.span())
    }

    fn is_of_fields(&self, found: &SelfUse) -> bool {
        match found {
            SelfUse::Field { name, .. } => *name != storage(name.span()),
            SelfUse::Call { name, .. } => self.plan.callee(name).is_some_and(|h| !h.suspends),
            SelfUse::Whole(_) | SelfUse::Format { .. } => false,
        }
    }

    pub(super) fn needs_fields(&self, code: &impl ToTokens) -> bool {
        self_uses::any(code, |found| self.is_of_fields(found))
    }

    pub(super) fn needs_whole(&self, code: &impl ToTokens) -> bool {
        self_uses::any(code, |found| !self.is_of_fields(found))
    }

    /// Rewrites `code` to find the fields at `fields`. If they are in `variable`, or it points to
    /// them, a field is named through that, so that lints see the user's own expression.
    pub(super) fn reach(
        &self,
        code: &impl ToTokens,
        fields: &TokenStream,
        variable: Option<&Ident>,
    ) -> TokenStream {
        self_uses::map(code.to_token_stream(), &mut |found| match found {
            _ if !self.is_of_fields(found) => None,
            SelfUse::Field { name, .. } if name == ALL_FIELDS => Some(fields.clone()),
            SelfUse::Field { receiver, name } => {
                let variable =
                    variable.map(|variable| Ident::new(&variable.to_string(), receiver.span()));
                let fields = variable.map_or_else(|| fields.clone(), Ident::into_token_stream);
                Some(quote_spanned!(name.span()=> #fields.#name))
            }
            SelfUse::Call { receiver, name, turbofish, arguments } => {
                let mutable = self.plan.callee(name)?.exclusive.then(|| quote!(mut));
                let last = quote_spanned!(generated(name.span())=> &#mutable #fields);
                let call = HelperCall { receiver: receiver.span(), name, turbofish, arguments };
                Some(call.with(Some(self.plan), &last))
            }
            SelfUse::Whole(_) | SelfUse::Format { .. } => None,
        })
    }

    /// `Yes` unless the monitor implements `Drop`.
    pub(super) fn movable(&self) -> Ident {
        Ident::new("movable", self.span())
    }

    /// Declared ahead of everything else, the fields are dropped last, as `self` would be.
    pub(super) fn declarations(&self) -> TokenStream {
        let Self { receiver, owned, .. } = self;
        let (rt, movable) = (self.runtime.at(self.span()), self.movable());
        quote_spanned! {self.span()=>
            let #movable = {
                use #rt::{HasDestructor as _, HasNoDestructor as _};
                (&#receiver).monitor_rt_is_movable()
            };
            let (mut shell, mut #owned);
        }
    }

    /// `yes` or `no`, as the type of the variable `choice` says.
    pub(super) fn choose(
        &self,
        choice: &Ident,
        yes: &TokenStream,
        no: &TokenStream,
    ) -> TokenStream {
        let rt = self.runtime.at(self.span());
        quote_spanned! {self.span()=>
            match #choice.branch() {
                ::core::result::Result::Ok(witness) => { #rt::live(witness); #choice.yes(#yes) }
                ::core::result::Result::Err(witness) => { #rt::live(witness); #choice.no(#no) }
            }
        }
    }

    pub(super) fn take_apart(&self) -> TokenStream {
        let (Self { receiver, owned, .. }, span) = (self, self.span());
        let (rt, storage) = (self.runtime.at(span), storage(span));
        let parts = self.choose(
            &self.movable(),
            &quote_spanned!(span=> #rt::take_apart(#receiver.#storage)),
            &quote_spanned!(span=> ((), #receiver.#storage.get_mut())),
        );
        quote_spanned!(span=> (shell, #owned) = #parts; let _ = (&shell, &mut #owned);)
    }

    pub(super) fn put_together(&self) -> TokenStream {
        let (Self { receiver, owned, .. }, span) = (self, self.span());
        let (rt, storage, movable) = (self.runtime.at(span), storage(span), self.movable());
        quote_spanned! {span=>
            #[allow(unreachable_code)]
            match #movable.branch() {
                ::core::result::Result::Ok(witness) => {
                    #rt::live(witness);
                    #receiver.#storage = #rt::put_together(#movable.yes((shell, #owned)));
                }
                ::core::result::Result::Err(witness) => { #rt::live(witness); }
            };
        }
    }
}
