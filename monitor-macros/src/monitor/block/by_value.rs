//! A method that takes `self` by value. It owns the monitor, so it reaches the fields directly.
//!
//! While the monitor may still be needed whole, the fields are borrowed from it. After that it is
//! taken apart, and fields can be moved out.

use std::mem;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, FnArg, Item, Pat, Signature, Stmt, parse_quote};

use super::method::Method;
use super::plan::Plan;
use super::rename::helper_call;
use super::signature::parameters_mut;
use super::stretches::{self, Reach, arm_block, verbatim};
use crate::monitor::attributes::cfgs;
use crate::monitor::self_uses::{self, SelfUse};
use crate::monitor::storage;
use crate::tokens::{Runtime, generated};

const ALL_FIELDS: &str = "monitor_rt_all_fields";

/// Stands for all the fields at once, as in `let Self { .. } = self` and `..self`.
pub(super) fn all_fields(receiver: &Ident) -> Expr {
    let marker = Ident::new(ALL_FIELDS, receiver.span());
    parse_quote!(#receiver.#marker)
}

pub(super) fn rewrite(runtime: &Runtime, plan: &Plan, method: &mut Method) {
    let span = generated(method.fields.span());
    let mut owner = Owner {
        runtime,
        plan,
        receiver: Ident::new("self", method.fields.span()),
        borrowed: method.fields.clone(),
        owned: Ident::new(&method.fields.to_string(), span),
        is_taken_apart: false,
    };
    if !owner.needs_fields(&method.body) {
        return;
    }
    if let Some(FnArg::Receiver(receiver)) = method.signature.inputs.first_mut() {
        receiver.mutability = Some(syn::Token![mut](receiver.self_token.span));
    }
    if method.signature.constness.is_none() {
        owner.last_block(&mut method.body);
    }
    let Owner { receiver, owned, .. } = &owner;
    // Declared ahead of everything else, the fields are dropped last, as `self` would be.
    let declaration = owner.is_taken_apart.then(|| {
        let parameters = rebind_parameters(&mut method.signature);
        quote_spanned!(span=> let mut #owned; #parameters)
    });
    let body = stretches::rewrite(&owner, mem::take(&mut method.body.stmts));
    let body = method.own_block(body);
    // The generated braces drop the tail's temporaries before the fields, on every edition.
    let body = quote_spanned!(span=> { let _ = &mut #receiver; #declaration #body });
    method.body.stmts = vec![verbatim(body)];
}

struct Owner<'a> {
    runtime: &'a Runtime,
    plan: &'a Plan,
    receiver: Ident,
    borrowed: Ident,
    owned: Ident,
    is_taken_apart: bool,
}

impl Owner<'_> {
    fn is_of_fields(&self, found: &SelfUse) -> bool {
        match found {
            SelfUse::Field { name, .. } => *name != storage(name.span()),
            SelfUse::Call { name, .. } => self.plan.callee(name).is_some_and(|h| !h.suspends),
            SelfUse::Whole(_) | SelfUse::Format(_) => false,
        }
    }

    fn needs_fields(&self, code: &impl ToTokens) -> bool {
        self_uses::any(code, |found| self.is_of_fields(found))
    }

    fn needs_whole(&self, code: &impl ToTokens) -> bool {
        self_uses::any(code, |found| !self.is_of_fields(found))
    }

    fn reach(&self, code: &TokenStream, place: &TokenStream) -> TokenStream {
        self_uses::map(code.clone(), &mut |found| match found {
            _ if !self.is_of_fields(found) => None,
            SelfUse::Field { name, .. } if name == ALL_FIELDS => Some(place.clone()),
            SelfUse::Field { name, .. } => Some(quote_spanned!(name.span()=> #place.#name)),
            SelfUse::Call { name, turbofish, arguments, .. } => {
                let mutable = self.plan.callee(name)?.exclusive.then(|| quote!(mut));
                let last = quote_spanned!(generated(name.span())=> &#mutable #place);
                Some(helper_call(name, turbofish, arguments, &last))
            }
            SelfUse::Whole(_) | SelfUse::Format(_) => None,
        })
    }

    /// Takes the monitor apart where it can be, in a block after which `self` is not used.
    fn last_block(&mut self, block: &mut Block) {
        let whole = block.stmts.iter().rposition(|statement| self.needs_whole(statement));
        let rest = block.stmts.split_off(whole.map_or(0, |last| last + 1));
        let has_rest = rest.iter().any(|statement| self.needs_fields(statement));
        for (index, statement) in block.stmts.iter_mut().enumerate() {
            match statement {
                Stmt::Expr(expr, _) if Some(index) == whole && !has_rest => self.last_expr(expr),
                other => self.visit_stmt_mut(other),
            }
        }
        if has_rest {
            self.is_taken_apart = true;
            let rest = self.reach(&quote!(#(#rest)*), &self.owned.to_token_stream());
            block.stmts.extend([verbatim(self.take_apart()), verbatim(rest)]);
        } else {
            block.stmts.extend(rest);
        }
    }

    fn last_expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Block(inner) if inner.label.is_none() => self.last_block(&mut inner.block),
            Expr::If(branch) => {
                self.last_block(&mut branch.then_branch);
                if let Some((_, otherwise)) = &mut branch.else_branch {
                    self.last_expr(otherwise);
                }
            }
            Expr::Match(choice) => {
                for arm in &mut choice.arms {
                    self.last_block(arm_block(arm));
                }
            }
            other => self.visit_expr_mut(other),
        }
    }

    fn take_apart(&self) -> TokenStream {
        let Self { receiver, owned, .. } = self;
        let span = owned.span();
        let (rt, storage) = (self.runtime.at(span), storage(span));
        quote_spanned! {span=>
            let owner = {
                use #rt::{Parts as _, Whole as _};
                (&#receiver).monitor_rt_owner()
            };
            #owned = match owner.choice() {
                ::core::result::Result::Ok(choice) => {
                    #rt::live(choice);
                    owner.moved(#receiver.#storage)
                }
                ::core::result::Result::Err(choice) => {
                    #rt::live(choice);
                    owner.borrowed(&mut #receiver.#storage)
                }
            };
            let _ = &mut #owned;
        }
    }
}

/// Finds the blocks that end in `return`.
impl VisitMut for Owner<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        if let Some(Stmt::Expr(Expr::Return(_), _)) = block.stmts.last() {
            self.last_block(block);
        } else {
            visit_mut::visit_block_mut(self, block);
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.visit_block_mut(arm_block(arm));
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if !matches!(expr, Expr::Closure(_) | Expr::Async(_)) {
            visit_mut::visit_expr_mut(self, expr);
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

impl Reach for Owner<'_> {
    fn interrupts(&self, code: &TokenStream) -> bool {
        self.needs_whole(code)
    }

    fn bind(&self) -> TokenStream {
        let Self { receiver, borrowed, owned, .. } = self;
        let storage = storage(owned.span());
        quote_spanned!(owned.span()=> let #borrowed = #receiver.#storage.get_mut();)
    }

    fn through_binding(&self, code: &TokenStream) -> TokenStream {
        let borrowed = &self.borrowed;
        self.reach(code, &quote_spanned!(self.owned.span()=> (*#borrowed)))
    }

    fn at_each_use(&self, code: &TokenStream) -> TokenStream {
        let (receiver, span) = (&self.receiver, self.owned.span());
        let storage = storage(span);
        self.reach(code, &quote_spanned!(span=> (*#receiver.#storage.get_mut())))
    }
}

/// Declares the parameters again, so that they are dropped before what was declared just now.
fn rebind_parameters(signature: &mut Signature) -> TokenStream {
    let rebind = |(index, parameter): (usize, &mut syn::PatType)| {
        let (pattern, cfgs) = (parameter.pat.clone(), cfgs(&parameter.attrs));
        let span = generated(parameter.colon_token.span);
        let (name, hold) = match &*pattern {
            Pat::Ident(binding) if binding.by_ref.is_none() => (binding.ident.clone(), None),
            // What the pattern leaves behind has to move too.
            _ => {
                let name = format_ident!("argument{index}", span = span);
                (name.clone(), Some(quote_spanned!(span=> #(#cfgs)* let mut #name = #name;)))
            }
        };
        *parameter.pat = parse_quote!(#name);
        quote_spanned! {span=>
            #hold
            #(#cfgs)*
            #[allow(clippy::no_effect_underscore_binding, clippy::used_underscore_binding)]
            let #pattern = #name;
        }
    };
    parameters_mut(&mut signature.inputs).enumerate().map(rebind).collect()
}
