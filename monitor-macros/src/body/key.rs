//! Guards that differ in a number, whose waiters the runtime keeps in order of it.
//!
//! This only finds the shape. The runtime decides by the types whether the key is a number, and
//! scans a guard whose closure captures anything.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, Type, UnOp, parse_quote_spanned};

use super::guard::Guard;
use super::walk::peel;
use crate::syntax::tokens::{Runtime, generated, uses_of};

/// A guard with one comparison of the state with a key, which can only help to make it true.
pub(crate) struct Keyed<'a> {
    runtime: &'a Runtime,
    guard: &'a Guard,
    condition: Expr,
    /// The variable that the key is read from.
    pub(crate) variable: Ident,
    key: Expr,
    operator: Ident,
}

impl<'a> Keyed<'a> {
    /// `state` is the name under which the guard reads the state.
    pub(crate) fn find(runtime: &'a Runtime, guard: &'a Guard, state: &Ident) -> Option<Self> {
        let mut condition: Expr = syn::parse2(guard.test.clone()).ok()?;
        let mut found = Vec::new();
        each_comparison(&mut condition, &mut |comparison| {
            let ExprBinary { left, op, right, .. } = comparison;
            for (side, key, is_flipped) in [(&left, &right, false), (&right, &left, true)] {
                if let (Some(variable), Some(operator)) =
                    (key_variable(key), operator(*op, is_flipped))
                    && variable != state
                    && uses_of(side, state) > 0
                {
                    found.push((variable.clone(), peel(key).clone(), operator));
                }
            }
            None
        });
        let [(variable, key, operator)] = <[_; 1]>::try_from(found).ok()?;
        let operator = Ident::new(operator, generated(guard.span));
        (uses_of(&guard.test, &variable) == 1).then_some(Self {
            runtime,
            guard,
            condition,
            variable,
            key,
            operator,
        })
    }

    /// The runtime's name for the comparison.
    pub(crate) fn operator(&self) -> TokenStream {
        let (rt, operator) = (self.runtime.at(self.guard.span), &self.operator);
        quote_spanned!(operator.span()=> #rt::Operator::#operator)
    }

    /// A reference to the key. Making it cannot panic or run the user's code.
    pub(crate) fn reference(&self) -> TokenStream {
        let (span, variable) = (generated(self.key.span()), &self.variable);
        if let Expr::Cast(cast) = &self.key {
            quote_spanned!(span=> &(#cast))
        } else {
            quote_spanned!(span=> &#variable)
        }
    }

    /// What the runtime is told of a guard that is given its variables in another way.
    pub(crate) fn reads(&self) -> TokenStream {
        let (rt, operator, key) =
            (self.runtime.at(self.guard.span), self.operator(), self.reference());
        quote_spanned!(generated(self.guard.span)=> #rt::Reads::key(#operator, #key))
    }

    /// The guard as it shows the state's side to the variable [`side`].
    pub(crate) fn showing_side(&self) -> Guard {
        self.rewrite(&self.key)
    }

    /// The same, and it finds [`Self::reference`] through `parameter`, so it captures nothing.
    pub(crate) fn through(&self, parameter: &Ident) -> Guard {
        let span = generated(self.key.span());
        self.rewrite(&match &self.key {
            Expr::Unary(_) => parse_quote_spanned!(span=> (***#parameter)),
            _ => parse_quote_spanned!(span=> (**#parameter)),
        })
    }

    fn rewrite(&self, key: &Expr) -> Guard {
        let mut condition = self.condition.clone();
        each_comparison(&mut condition, &mut |ExprBinary { left, op, right, .. }| {
            let span = generated(op.span());
            if key_variable(right) == Some(&self.variable) {
                Some(self.show(left, |side| quote_spanned!(span=> #side #op #key)))
            } else if key_variable(left) == Some(&self.variable) {
                let key = quote_spanned!(span=> (#key));
                Some(self.show(right, |side| quote_spanned!(span=> #key #op #side)))
            } else {
                None
            }
        });
        Guard { test: condition.into_token_stream(), ..self.guard.clone() }
    }

    /// Evaluates `value` once, shows it, and compares it.
    fn show(&self, value: &Expr, compare: impl Fn(&TokenStream) -> TokenStream) -> Expr {
        let span = generated(value.span());
        let (rt, side) = (self.runtime.at(span), side(span));
        let Some(addressable) = maybe_packed(value) else {
            let comparison = compare(&quote_spanned!(span=> *#side.see(&(#value))));
            return Expr::Verbatim(quote_spanned!(span=> (#comparison)));
        };
        // A packed field cannot be borrowed, and a value that is not `Copy` is no number.
        let (of_copy, as_written) =
            (compare(&quote_spanned!(span=> copy)), compare(&quote_spanned!(span=> (#value))));
        Expr::Verbatim(quote_spanned! {span=>
            (match {
                use #rt::{IsCopy as _, IsNotCopy as _};
                (&#rt::type_at(|| &raw const #addressable)).monitor_rt_is_copy().branch()
            } {
                ::core::result::Result::Ok(witness) => {
                    #rt::live(witness);
                    let copy = #value;
                    #side.see(&copy);
                    #of_copy
                }
                ::core::result::Result::Err(witness) => {
                    #rt::live(witness);
                    #side.see(&());
                    #as_written
                }
            })
        })
    }
}

/// The parameter to which a keyed guard shows the state's side.
pub(crate) fn side(span: proc_macro2::Span) -> Ident {
    Ident::new("side", generated(span))
}

/// Replaces the comparisons for which `replace` returns something, under `&&`, `||` and parentheses.
fn each_comparison(expr: &mut Expr, replace: &mut impl FnMut(&ExprBinary) -> Option<Expr>) {
    match expr {
        Expr::Paren(inner) => each_comparison(&mut inner.expr, replace),
        Expr::Group(inner) => each_comparison(&mut inner.expr, replace),
        Expr::Binary(both) if matches!(both.op, BinOp::And(_) | BinOp::Or(_)) => {
            each_comparison(&mut both.left, replace);
            each_comparison(&mut both.right, replace);
        }
        Expr::Binary(both) => {
            if let Some(replacement) = replace(both) {
                *expr = replacement;
            }
        }
        _ => {}
    }
}

/// The name of `written` with the state's side on the left.
fn operator(written: BinOp, is_flipped: bool) -> Option<&'static str> {
    let names = match written {
        BinOp::Lt(_) => ["Lt", "Gt"],
        BinOp::Le(_) => ["Le", "Ge"],
        BinOp::Gt(_) => ["Gt", "Lt"],
        BinOp::Ge(_) => ["Ge", "Le"],
        BinOp::Eq(_) => ["Eq", "Eq"],
        _ => return None,
    };
    Some(names[usize::from(is_flipped)])
}

/// The variable in `variable`, `*variable` or `variable as u64`.
fn key_variable(key: &Expr) -> Option<&Ident> {
    let variable = match peel(key) {
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => peel(&unary.expr),
        Expr::Cast(cast) if is_integer(&cast.ty) => peel(&cast.expr),
        other => other,
    };
    let Expr::Path(path) = variable else { return None };
    let name = path.path.get_ident().filter(|_| path.qself.is_none() && path.attrs.is_empty())?;
    (name != "self" && !name.to_string().contains(char::is_uppercase)).then_some(name)
}

fn is_integer(ty: &Type) -> bool {
    let name = ty.to_token_stream().to_string();
    name.strip_prefix(['i', 'u'])
        .is_some_and(|bits| ["8", "16", "32", "64", "128", "size"].contains(&bits))
}

/// If `value` may lie in a packed struct, the same in a form whose address can be taken.
fn maybe_packed(value: &Expr) -> Option<TokenStream> {
    fn addressable(value: &Expr) -> TokenStream {
        let span = generated(value.span());
        match peel(value) {
            Expr::Field(field) => {
                let (base, member) = (addressable(&field.base), &field.member);
                quote_spanned!(span=> #base.#member)
            }
            Expr::Index(index) => {
                let (base, index) = (addressable(&index.expr), &index.index);
                quote_spanned!(span=> #base[#index])
            }
            Expr::Path(path) => path.to_token_stream(),
            other => quote_spanned!(span=> (*&(#other))),
        }
    }
    fn has_field(value: &Expr) -> bool {
        match peel(value) {
            Expr::Field(_) => true,
            Expr::Index(index) => {
                !matches!(peel(&index.index), Expr::Range(_)) && has_field(&index.expr)
            }
            _ => false,
        }
    }

    has_field(value).then(|| addressable(value))
}
