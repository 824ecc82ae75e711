//! What the code for each method needs to know about its impl block.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Generics, ItemImpl, Signature};

use super::hidden_trait::HiddenTrait;
use crate::monitor::check::Plan;
use crate::monitor::parse::{Block, Method};
use crate::syntax::attributes::Attr;
use crate::syntax::signature::{self, type_arguments};
use crate::syntax::tokens::{Runtime, generated};

pub(super) struct Context<'a> {
    pub(super) runtime: &'a Runtime,
    pub(super) plan: &'a Plan,
    pub(super) header: ItemImpl,
    /// The block's generics, and a name for each lifetime that its header elides.
    pub(super) named_generics: Generics,
    /// The monitor's type, with those names.
    pub(super) monitor: TokenStream,
    pub(super) hidden_trait: Option<HiddenTrait>,
    /// Whether another crate's attribute will rewrite the block, as `async_trait` does.
    pub(super) has_attribute_macro: bool,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        runtime: &'a Runtime,
        plan: &'a Plan,
        block: &Block,
        attributes: &[Attr],
    ) -> Self {
        let mut named = block.header.clone();
        signature::name_elided(&mut named.generics, |namer| {
            namer.visit_type_mut(&mut named.self_ty);
            named.trait_.iter_mut().for_each(|(path, _)| namer.visit_path_mut(path));
        });
        Self {
            runtime,
            plan,
            header: block.header.clone(),
            monitor: named.self_ty.to_token_stream(),
            hidden_trait: HiddenTrait::new(block, &named),
            has_attribute_macro: !attributes.iter().all(Attr::is_built_in),
            named_generics: named.generics,
        }
    }

    /// The generics of the impl that has the inside functions.
    pub(super) fn inside_generics(&self) -> &Generics {
        if self.hidden_trait.is_some() { &self.named_generics } else { &self.header.generics }
    }

    /// The path of one of `method`'s inside functions, with its turbofish.
    pub(super) fn path(&self, method: &Method, name: &Ident) -> TokenStream {
        let span = generated(name.span());
        let own = type_arguments(&method.signature.generics);
        let named =
            hide_receiver(method, &mut method.signature.clone(), &self.header.generics, false);
        let inferred = (0..named).map(|_| quote_spanned!(span=> _));
        let owner = self.qualified(&quote_spanned!(span=> Self));
        quote_spanned!(span=> #owner::#name::<#(#own,)* #(#inferred,)*>)
    }

    /// The start of the path of an inside function of `ty`.
    pub(super) fn qualified(&self, ty: &TokenStream) -> TokenStream {
        let span = proc_macro2::Span::mixed_site();
        if let Some(HiddenTrait { name, .. }) = &self.hidden_trait {
            let arguments = type_arguments(&self.named_generics);
            quote_spanned!(span=> <#ty as #name<#(#arguments),*>>)
        } else {
            quote_spanned!(span=> <#ty>)
        }
    }
}

/// Keeps an `impl Trait` result from capturing the borrow of the fields, unless it is meant to.
/// Returns how many type parameters that added.
pub(super) fn hide_receiver(
    method: &Method,
    signature: &mut Signature,
    outer: &Generics,
    in_trait: bool,
) -> usize {
    if method.lends || !signature::returns_impl_trait(signature) {
        return 0;
    }
    signature::capture_all_but_receiver(signature, outer, in_trait)
}
