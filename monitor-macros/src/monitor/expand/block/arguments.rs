//! The arguments of a method whose guard is tested apart from its body.
//!
//! The guard must see the variables that the user declared, and the body must still get each
//! argument whole.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Pat, PatIdent, PatType, Signature, parse_quote};

use super::context::Context;
use crate::body::guard::Guard;
use crate::body::key::Keyed;
use crate::monitor::expand::body::rename::{Loan, Rename};
use crate::monitor::expand::names::SECTION;
use crate::monitor::parse::Method;
use crate::syntax::attributes::{Attr, cfgs, predicates};
use crate::syntax::signature::{parameters, parameters_mut, plain_parameters, variables};
use crate::syntax::tokens::generated;

pub(super) struct Arguments {
    /// The method's, with a name in place of each pattern.
    pub(super) signature: Signature,
    pub(super) each: Vec<Argument>,
}

pub(super) struct Argument {
    pub(super) name: Ident,
    pub(super) cfgs: Vec<Attr>,
    /// Whether the guard may read it.
    is_read: bool,
    /// What the user wrote, if the guard reads it and it is more than a name.
    pattern: Option<Pat>,
}

impl Arguments {
    pub(super) fn new(method: &Method) -> Self {
        let mut signature = method.signature.clone();
        plain_parameters(&mut signature, SECTION);
        let argument = |(plain, written): (&mut PatType, &PatType)| {
            let is_read = method.guard.as_ref().is_some_and(|guard| {
                variables(&written.pat).iter().any(|variable| guard.may_read(variable))
            });
            let pattern = match &*written.pat {
                _ if !is_read => None,
                Pat::Ident(PatIdent { ident, by_ref: None, subpat: None, .. }) => {
                    *plain.pat = parse_quote!(#ident);
                    None
                }
                other => Some(other.clone()),
            };
            let name = variables(&plain.pat).remove(0);
            Argument { name, cfgs: cfgs(&written.attrs), is_read, pattern }
        };
        let each = parameters_mut(&mut signature.inputs).zip(parameters(&method.signature));
        let each = each.map(argument).collect();
        Self { signature, each }
    }

    /// The arguments of a call that passes them on, each with its comma.
    pub(super) fn passed(&self) -> TokenStream {
        self.each.iter().map(|Argument { name, cfgs, .. }| quote!(#(#cfgs)* #name,)).collect()
    }

    /// For a guard that is handed the arguments: what it reads of them, as the runtime is told, and
    /// its test. That finds the fields in the renamed `self`, and may use the variable `side`.
    pub(super) fn reads_and_test(
        &self,
        context: &Context<'_>,
        method: &Method,
    ) -> (TokenStream, TokenStream) {
        let (runtime, span) = (context.runtime, generated(method.fields.span()));
        let rt = runtime.at(span);
        let Some(guard) = &method.guard else {
            return (quote_spanned!(span=> #rt::Reads::STATE), quote!(true));
        };
        let read: Vec<_> = self.each.iter().filter(|argument| argument.is_read).collect();
        let keyed = Keyed::find(runtime, guard, &Ident::new("self", span));
        let (reads, guard) = match (&*read, keyed) {
            ([], _) => (quote_spanned!(span=> #rt::Reads::STATE), guard.clone()),
            ([only], Some(keyed)) if only.name == keyed.variable && only.pattern.is_none() => {
                (keyed.reads(), keyed.showing_side())
            }
            _ => (quote_spanned!(span=> #rt::Reads::MORE), guard.clone()),
        };
        let rename = Rename {
            runtime,
            plan: Some(context.plan),
            loan: Loan::Named(&method.fields),
            exclusive: false,
        };
        (reads, rename.apply(&guard.test))
    }

    /// An expression that evaluates `code` with the patterns' variables in scope, and moves
    /// nothing. The arm that would is never taken.
    pub(super) fn seen_by(&self, code: TokenStream) -> TokenStream {
        self.each.iter().fold(code, |code, Argument { name, cfgs, pattern, .. }| {
            let Some(pattern) = pattern else { return code };
            let span = generated(pattern.span());
            if !cfgs.is_empty() {
                return quote_spanned!(span=> { #(#cfgs)* #[allow(unused_mut, unused_variables)] let #pattern = #name; #code });
            }
            quote_spanned! {span=> {
                let mut value = ::core::option::Option::None;
                match #name {
                    #[allow(unused_mut, unused_variables)]
                    #pattern if { value = ::core::option::Option::Some(#code); false } => ::core::unreachable!(),
                    _ => value.unwrap_or_else(|| ::core::unreachable!()),
                }
            }}
        })
    }
}

impl Argument {
    /// A statement that defines the name where `cfg` has removed the parameter, so that a tuple of
    /// arguments has the same shape under every `cfg`.
    pub(super) fn filler(&self) -> Option<TokenStream> {
        let Self { name, cfgs, .. } = self;
        let predicates = predicates(cfgs);
        (!cfgs.is_empty())
            .then(|| quote_spanned!(Span::mixed_site()=> #[cfg(not(all(#(#predicates),*)))] let #name = ();))
    }
}

/// Statements for the body, which keep an argument that only the guard reads from being unused.
pub(super) fn mention(method: &Method, guard: &Guard) -> TokenStream {
    let mention = |parameter: &PatType| {
        let (cfgs, read) = (cfgs(&parameter.attrs), guard.uses_from(&parameter.pat));
        quote_spanned!(Span::mixed_site()=> #(#cfgs)* let _ = (#(&#read,)*);)
    };
    parameters(&method.signature).map(mention).collect()
}
