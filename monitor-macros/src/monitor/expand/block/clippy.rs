//! Keeps the lints of clippy's that look at a function as a whole.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Signature};

use crate::body::walk::{Context, Pass, Position, as_self, walk};
use crate::host::{Host, host};
use crate::monitor::parse::Method;
use crate::syntax::tokens::{generated, mentions};

/// Clippy skips generated functions, so this makes the one that has the body the user's. Returns an
/// attribute against the lints that would then judge its generated parts.
pub(super) fn claim_for_user(
    method: &Method,
    signature: &mut Signature,
    takes_section: bool,
) -> Option<TokenStream> {
    if host() != Host::Clippy {
        return None;
    }
    signature.fn_token = method.signature.fn_token;
    let of_section = takes_section.then(|| quote!(#[allow(clippy::needless_pass_by_value)]));
    Some(quote_spanned! {generated(signature.ident.span())=>
        #of_section
        #[allow(
            clippy::elidable_lifetime_names, clippy::extra_unused_lifetimes,
            clippy::fn_params_excessive_bools,
            clippy::missing_const_for_fn, clippy::needless_lifetimes, clippy::needless_pass_by_ref_mut,
            clippy::single_call_fn, clippy::too_many_arguments, clippy::trivially_copy_pass_by_ref,
            clippy::unnecessary_wraps
        )]
    })
}

/// `missing_panics_doc` reads only the documented function's own body. So this is a panic for the
/// wrapper that never runs, placed at the first that clippy would see in the method.
pub(super) fn show_panic(method: &Method) -> Option<TokenStream> {
    if host() != Host::Clippy || mentions(&method.body, "missing_panics_doc") {
        return None;
    }
    let mut first = FirstPanic(None);
    walk(&mut method.body.stmts.clone(), Position::Direct, &mut first);
    let span = first.0?;
    let panic = quote_spanned!(span=> ::core::option::Option::<()>::None.unwrap());
    Some(quote_spanned! {generated(span)=>
        #[allow(clippy::absolute_paths, clippy::unnecessary_literal_unwrap, unused_qualifications)]
        #[allow(clippy::unwrap_in_result, clippy::unwrap_used)]
        if false { #panic; }
    })
}

struct FirstPanic(Option<Span>);

impl Pass for FirstPanic {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        let panics = match &*expr {
            Expr::Macro(call) => ["assert", "assert_eq", "assert_ne", "panic"]
                .iter()
                .any(|name| call.mac.path.is_ident(name)),
            Expr::MethodCall(call) if as_self(&call.receiver).is_none() => {
                (call.method == "unwrap" && call.args.is_empty())
                    || (call.method == "expect" && call.args.len() == 1)
            }
            _ => false,
        };
        if panics && context.position != Position::Constant {
            self.0.get_or_insert(expr.span());
        }
    }
}
