//! A trait impl keeps its inside functions in a trait of its own. So they can share names with
//! inherent methods and with other traits', and `Self::Item` keeps its meaning in them.
//!
//! A trait knows less than an impl does: not what `Self` is, nor the bounds that the impl's header
//! implies. Its declarations are told both.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{
    ExprPath, GenericArgument, Generics, ImplItem, ItemImpl, Path, PathArguments, PathSegment,
    Signature, Type, TypePath, parse_quote,
};

use crate::monitor::parse::{Block, Member};
use crate::syntax::attributes::Attr;
use crate::syntax::self_type::may_name_associated_type;
use crate::syntax::signature::implied_bounds;
use crate::syntax::tokens::{Runtime, mentions};

pub(super) struct HiddenTrait {
    pub(super) name: Ident,
    /// With the implied bounds spelt out.
    pub(super) generics: Generics,
    implemented: Path,
    is_subtrait: bool,
    concrete: Concrete,
}

impl HiddenTrait {
    /// `header` has a name for every lifetime.
    pub(super) fn new(block: &Block, header: &ItemImpl) -> Option<Self> {
        let mut implemented = header.trait_.as_ref()?.0.clone();
        let mut hasher = DefaultHasher::new();
        (header.to_token_stream().to_string(), block.members.len()).hash(&mut hasher);
        let last = implemented.segments.last()?.clone();
        let name =
            format_ident!("{}Inside{}", last.ident, hasher.finish(), span = Span::mixed_site());
        let mut concrete = Concrete::new(block, &header.self_ty, &implemented);

        let mut generics = header.generics.clone();
        let predicates = &mut generics.make_where_clause().predicates;
        if !has_lifetime_argument(&header.self_ty) {
            let mut on_self: Vec<_> =
                predicates.iter().filter(|p| mentions(p, "Self")).cloned().collect();
            for predicate in &mut on_self {
                concrete.visit_where_predicate_mut(predicate);
            }
            predicates.extend(on_self);
        }
        predicates.extend(implied_bounds(|bounds| {
            bounds.visit_path_mut(&mut implemented);
            bounds.visit_type_mut(&mut header.self_ty.clone());
        }));

        let has_lifetimes = matches!(&last.arguments, PathArguments::AngleBracketed(given)
            if given.args.iter().any(|given| matches!(given, GenericArgument::Type(ty) if has_lifetime_argument(ty))));
        // What `Cow<'a, T>` implies cannot be spelt out, and a supertrait would need it.
        let is_subtrait = !has_lifetimes
            || header.generics.type_params().next().is_none()
            || block.methods().any(|m| {
                may_name_associated_type(&m.signature) || may_name_associated_type(&m.body)
            });
        Some(Self { name, generics, implemented, is_subtrait, concrete })
    }

    /// The start of the path of a method of the user's trait, if the inside functions can name it.
    pub(super) fn users_trait(&self) -> Option<TokenStream> {
        let implemented = &self.implemented;
        self.is_subtrait.then(|| quote_spanned!(Span::mixed_site()=> <Self as #implemented>))
    }

    /// Spells out `Self` and its associated types.
    pub(super) fn make_concrete(&self, signature: &mut Signature) {
        self.concrete.clone().visit_signature_mut(signature);
    }

    /// The trait, and its impl with `functions`, which can see the items `beside`.
    pub(super) fn define(
        &self,
        runtime: &Runtime,
        lints: &[&Attr],
        declarations: &TokenStream,
        functions: &TokenStream,
        beside: &TokenStream,
    ) -> TokenStream {
        let span = Span::mixed_site();
        let (Self { name, generics, implemented, .. }, rt) = (self, runtime.at(span));
        let supertrait = self.is_subtrait.then(|| quote!(#implemented +));
        // A trait is in scope in its own impl, as `self.count.fmt(f)` relies on.
        let mut in_scope = implemented.clone();
        if let Some(last) = in_scope.segments.last_mut() {
            last.arguments = PathArguments::None;
        }
        let (parameters, arguments, where_clause) = generics.split_for_impl();
        let monitor = &self.concrete.monitor;
        quote_spanned! {span=>
            #(#lints)*
            #[allow(drop_bounds, clippy::ptr_arg)]
            trait #name #parameters: #supertrait #rt::Guarded + ::core::marker::Sized #where_clause {
                #declarations
            }

            #(#lints)*
            #[allow(clippy::ptr_arg)]
            const _: () = {
                #[allow(unused_imports)]
                use #in_scope as _;

                impl #parameters #name #arguments for #monitor #where_clause { #functions }
                #beside
            };
        }
    }
}

/// Whether a type like `Cow<'a, T>` occurs in `ty`.
fn has_lifetime_argument(ty: &Type) -> bool {
    struct Search(bool);
    impl VisitMut for Search {
        fn visit_generic_argument_mut(&mut self, argument: &mut GenericArgument) {
            self.0 |= matches!(argument, GenericArgument::Lifetime(_));
            visit_mut::visit_generic_argument_mut(self, argument);
        }
    }

    let mut search = Search(false);
    search.visit_type_mut(&mut ty.clone());
    search.0
}

#[derive(Clone)]
struct Concrete {
    monitor: Type,
    implemented: Path,
    /// The associated types that the block defines. Any other is a supertrait's.
    associated: Vec<Ident>,
}

impl Concrete {
    fn new(block: &Block, monitor: &Type, implemented: &Path) -> Self {
        let associated = block.members.iter().filter_map(|member| match member {
            Member::Other(item) => match &**item {
                ImplItem::Type(item) => Some(item.ident.clone()),
                _ => None,
            },
            Member::Method(_) => None,
        });
        let mut this = Self {
            monitor: monitor.clone(),
            implemented: implemented.clone(),
            associated: Vec::new(),
        };
        this.clone().visit_path_mut(&mut this.implemented);
        Self { associated: associated.collect(), ..this }
    }
}

/// `Name` in `Self::Name`.
fn member_of_self(path: &Path) -> Option<&PathSegment> {
    (path.segments.len() == 2 && path.segments[0].ident == "Self").then(|| &path.segments[1])
}

impl VisitMut for Concrete {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        let Type::Path(TypePath { qself: None, path, .. }) = ty else { return };
        let Self { monitor, implemented, associated } = self;
        if path.is_ident("Self") {
            *ty = monitor.clone();
        } else if let Some(member) =
            member_of_self(path).filter(|member| associated.contains(&member.ident))
        {
            *ty = parse_quote!(<#monitor as #implemented>::#member);
        }
    }

    fn visit_expr_path_mut(&mut self, constant: &mut ExprPath) {
        visit_mut::visit_expr_path_mut(self, constant);
        if let (None, Some(member), monitor) =
            (&constant.qself, member_of_self(&constant.path), &self.monitor)
        {
            *constant = parse_quote!(<#monitor>::#member);
        }
    }
}
