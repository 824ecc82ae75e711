//! The last step for a body: `self` becomes the fields, and the calls that are left cannot suspend.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

use super::method::inside_name;
use super::plan::Plan;
use crate::errors::refuse;
use crate::monitor::self_uses::{self, SelfUse};
use crate::tokens::{Runtime, generated, is_punct, located_at, with_stream};

pub(super) const CONFINED_CALL: &str = "this helper waits, so it cannot be called from a closure, \
    guard, macro or `#[delegate]` method: call it directly, in a `for` loop if need be";

/// How a body reaches the fields.
#[derive(Clone, Copy)]
pub(super) enum Loan<'a> {
    Named(&'a Ident),
    /// Borrowed afresh at each use, by this expression.
    Fresh(&'a TokenStream),
}

pub(super) struct Rename<'a> {
    pub(super) runtime: &'a Runtime,
    pub(super) plan: Option<&'a Plan>,
    pub(super) loan: Loan<'a>,
    pub(super) exclusive: bool,
}

impl Rename<'_> {
    pub(super) fn apply(&self, tokens: &impl ToTokens) -> TokenStream {
        self_uses::map(tokens.to_token_stream(), &mut |found| {
            Some(match found {
                SelfUse::Whole(receiver) => self.fields(receiver),
                SelfUse::Format(span) => match self.loan {
                    Loan::Named(name) => Ident::new(&name.to_string(), *span).into_token_stream(),
                    Loan::Fresh(_) => return None,
                },
                SelfUse::Field { receiver, name } => {
                    let fields = self.fields(receiver);
                    quote_spanned!(name.span()=> #fields.#name)
                }
                SelfUse::Call { receiver, name, turbofish, arguments } => {
                    self.call(&self.fields(receiver), name, turbofish, arguments)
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

    fn call(
        &self,
        fields: &TokenStream,
        name: &Ident,
        turbofish: &TokenStream,
        arguments: &Group,
    ) -> TokenStream {
        if self.plan.is_some_and(|plan| plan.is_left_alone(name)) {
            return quote_spanned!(name.span()=> #fields.#name #arguments);
        }
        let callee = self.plan.and_then(|plan| plan.callee(name));
        if callee.is_some_and(|helper| helper.suspends) {
            return refuse(name, CONFINED_CALL);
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
        helper_call(name, turbofish, arguments, &last)
    }
}

/// Calls a helper's inside function. `last` goes last so that the arguments can read the fields.
pub(super) fn helper_call(
    name: &Ident,
    turbofish: &impl ToTokens,
    arguments: &Group,
    last: &TokenStream,
) -> TokenStream {
    let (span, given) = (name.span(), arguments.stream());
    let end = given.clone().into_iter().last();
    let comma = (end.is_some() && !is_punct(end.as_ref(), ',')).then(|| quote!(,));
    let (function, arguments) =
        (inside_name(name, span), with_stream(arguments, quote!(#given #comma #last)));
    quote_spanned!(span=> Self::#function #turbofish #arguments)
}

/// Rewrites an expression that only reads the fields, which it finds under `name`.
pub(crate) fn read_only(runtime: &Runtime, tokens: &impl ToTokens, name: &Ident) -> TokenStream {
    Rename { runtime, plan: None, loan: Loan::Named(name), exclusive: false }.apply(tokens)
}

/// Spells out `Self`, for tokens that move to another type.
pub(crate) fn replace_self_type(tokens: TokenStream, ty: &TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter().peekable();
    let mut output = TokenStream::new();
    while let Some(token) = tokens.next() {
        match &token {
            TokenTree::Ident(word) if word == "Self" && is_path_separator(tokens.peek()) => {
                output.extend(quote!(<#ty>));
            }
            TokenTree::Ident(word) if word == "Self" => output.extend(ty.clone()),
            TokenTree::Group(group) => {
                output.extend([with_stream(group, replace_self_type(group.stream(), ty))]);
            }
            _ => output.extend([token]),
        }
    }
    output
}

fn is_path_separator(token: Option<&TokenTree>) -> bool {
    matches!(token, Some(TokenTree::Punct(colon)) if colon.as_char() == ':' && colon.spacing() == proc_macro2::Spacing::Joint)
}
