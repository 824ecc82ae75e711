//! A guard: the `B` of `#[when(B)]`, `wait_until!(B)` and `region!(v when B do S)`.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Item, Token};

use super::recognise::wait_until_call;
use super::walk::is_transparent;
use crate::errors::refuse;
use crate::syntax::signature::variables;
use crate::syntax::source_text::source_text;
use crate::syntax::tokens::{Runtime, calls_any_macro, generated, is_punct, is_word, uses_of};

syn::custom_keyword!(within);

#[derive(Clone)]
pub(crate) struct Guard {
    /// The condition, or the error that takes its place.
    pub(crate) test: TokenStream,
    pub(crate) text: String,
    pub(crate) span: Span,
}

impl Parse for Guard {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let mut condition: Expr = input.parse()?;
        let mut check = Check { fault: None, in_closure: false };
        check.visit_expr_mut(&mut condition);
        let tokens = condition.to_token_stream();
        let fault = current_thread(tokens.clone()).or_else(|| binding(&condition)).or(check.fault);
        Ok(Self {
            text: source_text(&tokens),
            span: condition.span(),
            test: fault.unwrap_or(tokens),
        })
    }
}

impl Guard {
    /// The variables of `pattern` that the guard names.
    pub(crate) fn uses_from(&self, pattern: &syn::Pat) -> Vec<Ident> {
        let mut used = variables(pattern);
        used.retain(|variable| uses_of(&self.test, variable) > 0);
        used
    }

    /// Whether the guard may read `variable`. A procedural macro could without being given it.
    pub(crate) fn may_read(&self, variable: &Ident) -> bool {
        uses_of(&self.test, variable) > 0
            || calls_any_macro(self.test.clone(), &|name| !is_transparent(&name.to_string()))
    }

    /// A closure that is reported as the guard itself when it captures what it must not.
    pub(crate) fn closure(&self, parameters: &impl ToTokens, body: &TokenStream) -> TokenStream {
        let result = quote_spanned!(generated(self.span)=> ::core::primitive::bool);
        quote_spanned!(self.span=> |#parameters| -> #result { #body })
    }
}

/// The body of a closure that returns `test`, which sees the variables of `pattern` as if it owned
/// what `reference` points to. The arm that would move them cannot be reached.
pub(crate) fn through_reference(
    runtime: &Runtime,
    reference: &TokenStream,
    pattern: &TokenStream,
    test: &TokenStream,
) -> TokenStream {
    let span = Span::mixed_site();
    let rt = runtime.at(span);
    quote_spanned! {span=>
        match *#reference {
            #[allow(unreachable_code, unused_mut, unused_variables, clippy::diverging_sub_expression)]
            #pattern if { return #test } => #rt::never(),
            _ => #rt::never(),
        }
    }
}

/// The arguments of `wait_until!`.
pub(crate) struct WaitUntil {
    pub(crate) guard: Guard,
    pub(crate) limit: Option<Expr>,
}

impl Parse for WaitUntil {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        const USAGE: &str =
            "write `wait_until!(condition)` or `wait_until!(condition, within limit)`";
        if input.is_empty() {
            return Err(input.error(USAGE));
        }
        let guard = input.parse()?;
        let mut limit = None;
        if input.parse::<Option<Token![,]>>()?.is_some() && input.peek(within) {
            input.parse::<within>()?;
            limit = Some(input.parse()?);
            input.parse::<Option<Token![,]>>()?;
        }
        if input.is_empty() { Ok(Self { guard, limit }) } else { Err(input.error(USAGE)) }
    }
}

/// Finds what would mean something else, or nothing, in the closure that a guard becomes.
struct Check {
    fault: Option<TokenStream>,
    in_closure: bool,
}

impl VisitMut for Check {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let fault = match expr {
            Expr::Return(_) | Expr::Try(_) if !self.in_closure => Some(
                "a guard cannot return early: work this out before it, or make it yield `false`",
            ),
            Expr::Await(_) if !self.in_closure => {
                Some("a guard cannot `.await`: await the value before it")
            }
            Expr::Macro(call) if wait_until_call(&call.mac) => {
                Some("a guard cannot wait: join the two conditions with `&&`")
            }
            _ => None,
        };
        if let Some(message) = fault {
            self.fault.get_or_insert_with(|| refuse(&*expr, message));
        }
        let outside = self.in_closure;
        self.in_closure |= matches!(expr, Expr::Closure(_) | Expr::Async(_));
        visit_mut::visit_expr_mut(self, expr);
        self.in_closure = outside;
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

fn binding(condition: &Expr) -> Option<TokenStream> {
    match condition {
        Expr::Binary(both) => binding(&both.left).or_else(|| binding(&both.right)),
        Expr::Let(test) => Some(refuse(
            test.let_token,
            "a guard cannot bind variables: test with `matches!`, and match again in the body",
        )),
        _ => None,
    }
}

fn current_thread(tokens: TokenStream) -> Option<TokenStream> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    tokens.iter().enumerate().find_map(|(index, token)| {
        if let TokenTree::Group(group) = token {
            return current_thread(group.stream());
        }
        let path = tokens.get(index..index + 4)?;
        let found = is_word(path.first(), "thread")
            && is_punct(path.get(1), ':')
            && is_word(path.last(), "current");
        found.then(|| {
            refuse(
                path.iter().cloned().collect::<TokenStream>(),
                "a guard may run on another thread, so `thread::current` would not mean the \
                 caller: store it in a variable or pass it as an argument, and use that",
            )
        })
    })
}
