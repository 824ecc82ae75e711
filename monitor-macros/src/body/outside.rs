//! `outside!(E)`, which leaves, evaluates `E` and enters again.
//!
//! The user may have a macro of that name, which must keep its meaning. So ours is only a default,
//! and name resolution chooses.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprMacro, Item, Lifetime, Macro, Token};

use super::recognise::outside_call;
use super::suspend::{Scope, replacement};
use super::walk::{Context, Pass};
use crate::errors::refuse;
use crate::syntax::tokens::{generated, uses_of};

pub(crate) const IN_CLOSURE: &str = "cannot leave the monitor inside a closure or an `async` block: \
                                     write a `for` loop, or put the closure inside `outside!`";

/// `names` are those under which the body has the state.
pub(crate) fn rewrite(scope: &impl Scope, call: &ExprMacro, names: &[&Ident]) -> Expr {
    let one_expression = |input: ParseStream<'_>| {
        let expr: Expr = input.parse()?;
        input.parse::<Option<Token![,]>>().map(|_| expr)
    };
    let Ok(mut expr) = one_expression.parse2(call.mac.tokens.clone()) else {
        return refused(call, "write `outside!(expression)`, with braces around any statements");
    };
    if let Some(name) = names.iter().find(|name| uses(&mut expr, name)) {
        let message = format!(
            "`{name}` cannot be used outside the monitor: copy or take what is needed before `outside!`"
        );
        return refused(call, &message);
    }
    let span = call.mac.path.span();
    let mut jumps = Jumps { span: generated(span), loops: 0, labels: Vec::new(), arms: Vec::new() };
    jumps.visit_expr_mut(&mut expr);
    let (leave, refresh) = (scope.call("outside", span, &TokenStream::new()), scope.refresh(span));
    let end = Ident::new("end", span);
    let span = generated(span);
    // Passed as an argument, the expression is still the user's own to lints and to panics.
    let value = if jumps.arms.is_empty() {
        quote_spanned!(span=> $value)
    } else {
        expr.into_token_stream()
    };
    // If the expression never ends, the variables are unused.
    let outside = quote_spanned! {span=>
        let _outside = #leave;
        let _value = #value;
        #[allow(unreachable_code)]
        let () = _outside.#end();
    };
    let code = if jumps.arms.is_empty() {
        quote_spanned!(span=> match { #outside _value } { #[allow(unreachable_patterns)] value => { #refresh value } })
    } else {
        let (count, label) = (jumps.arms.len(), jumps.label());
        let patterns =
            (0..count).map(|index| nested(span, index + 1, &quote_spanned!(span=> value)));
        let rest = (0..=count).fold(
            quote_spanned!(span=> ()),
            |rest, _| quote_spanned!(span=> ::core::result::Result::Err(#rest)),
        );
        let arms = &jumps.arms;
        quote_spanned! {span=>
            match #label: { #outside ::core::result::Result::Ok(_value) } {
                #[allow(unreachable_patterns)]
                ::core::result::Result::Ok(value) => { #refresh value }
                #(#patterns => { #refresh #arms })*
                #rest => ::core::unreachable!(),
            }
        }
    };
    unless_users(call, &quote_spanned!(span=> ($value:expr $(,)?) => { #code }))
}

/// An error, unless the macro is the user's.
pub(crate) fn refused(call: &ExprMacro, message: &str) -> Expr {
    let error = refuse(&call.mac, message);
    unless_users(call, &quote_spanned!(Span::mixed_site()=> ($($_:tt)*) => { #error }))
}

/// Refuses every `outside!` that it is walked over.
pub(crate) struct Refuse(pub(crate) &'static str);

impl Pass for Refuse {
    fn expr(&mut self, expr: &mut Expr, _: Context<'_>) {
        if let Expr::Macro(call) = expr
            && outside_call(&call.mac)
        {
            *expr = refused(call, self.0);
        }
    }
}

/// Calls the user's `outside!` if there is one, and otherwise a macro with `rule`. The inner import
/// always finds the module, and hides ours only if it also finds a macro.
fn unless_users(call: &ExprMacro, rule: &TokenStream) -> Expr {
    let span = generated(call.mac.path.span());
    let anchor = if call.mac.tokens.to_string().replace(' ', "").contains("outside::") {
        quote_spanned!(span=> fn outside() {})
    } else {
        quote_spanned!(span=> mod outside {})
    };
    let chosen = Ident::new("outside_", call.mac.path.span());
    let chosen = Macro { path: chosen.into(), ..call.mac.clone() };
    let tokens = quote_spanned! {span=> {
        macro_rules! monitor_rt_outside { #rule }
        #[allow(unused_imports)]
        use monitor_rt_outside as outside_;
        {
            #anchor
            #[allow(unused_imports)]
            use outside as outside_;
            (#chosen)
        }
    }};
    replacement(&call.attrs, span, &tokens)
}

/// Whether `expr` uses the variable `name`, and declares none of its own.
fn uses(expr: &mut Expr, name: &Ident) -> bool {
    struct Declares<'a>(&'a Ident, bool);
    impl VisitMut for Declares<'_> {
        fn visit_pat_ident_mut(&mut self, binding: &mut syn::PatIdent) {
            self.1 |= binding.ident == *self.0;
        }

        fn visit_item_mut(&mut self, _: &mut Item) {
            self.1 = true;
        }
    }

    let mut declares = Declares(name, false);
    declares.visit_expr_mut(expr);
    !declares.1 && uses_of(expr, name) > 0
}

/// `Ok(value)` inside `depth` layers of `Err`.
fn nested(span: Span, depth: usize, value: &TokenStream) -> TokenStream {
    let innermost = quote_spanned!(span=> ::core::result::Result::Ok(#value));
    (0..depth)
        .fold(innermost, |inner, _| quote_spanned!(span=> ::core::result::Result::Err(#inner)))
}

/// Turns each `break` and `continue` that leaves the expression into a value, so that the state can
/// be borrowed afresh before the jump is made.
struct Jumps {
    span: Span,
    loops: usize,
    labels: Vec<Lifetime>,
    /// The jumps, each with `value` for its own.
    arms: Vec<TokenStream>,
}

impl Jumps {
    fn label(&self) -> Lifetime {
        Lifetime::new("'outside", self.span)
    }

    fn leaves(&self, label: Option<&Lifetime>) -> bool {
        label.map_or(self.loops == 0, |label| !self.labels.contains(label))
    }
}

impl VisitMut for Jumps {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let is_loop = matches!(expr, Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_));
        let declared = self.labels.len();
        self.loops += usize::from(is_loop);
        visit_mut::visit_expr_mut(self, expr);
        self.loops -= usize::from(is_loop);
        self.labels.truncate(declared);

        let span = self.span;
        let (value, jump) = match expr {
            Expr::Break(exit) if self.leaves(exit.label.as_ref()) => match exit.expr.take() {
                Some(value) => (value.into_token_stream(), quote_spanned!(span=> #exit value)),
                None => (quote!(()), quote_spanned!(span=> let () = value; #exit)),
            },
            Expr::Continue(exit) if self.leaves(exit.label.as_ref()) => {
                (quote!(()), quote_spanned!(span=> let () = value; #exit))
            }
            _ => return,
        };
        self.arms.push(jump);
        let (label, value) = (self.label(), nested(span, self.arms.len(), &value));
        *expr = Expr::Verbatim(quote_spanned!(span=> (break #label (#value))));
    }

    fn visit_label_mut(&mut self, label: &mut syn::Label) {
        self.labels.push(label.name.clone());
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
