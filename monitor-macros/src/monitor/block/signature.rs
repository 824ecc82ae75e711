//! Lifetimes and `impl Trait`, which change meaning when `self` becomes an ordinary parameter.

use proc_macro2::{Ident, Span};
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Expr, FnArg, GenericParam, Generics, Lifetime, ParenthesizedGenericArguments, PatType,
    ReceiverKind, ReturnType, Signature, Type, TypeFnPtr, TypeParamBound, TypeReference,
    parse_quote, parse_quote_spanned,
};

use crate::tokens::generated;

/// Calls its function on each lifetime, spelling out elided ones as `'_`. It stays out of function
/// types, which have elision of their own.
struct EachLifetime<F>(F);

impl<F: FnMut(&mut Lifetime)> VisitMut for EachLifetime<F> {
    fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
        let span = generated(reference.and_token.span);
        reference.lifetime.get_or_insert_with(|| Lifetime::new("'_", span));
        visit_mut::visit_type_reference_mut(self, reference);
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        self.0(lifetime);
    }

    fn visit_type_fn_ptr_mut(&mut self, _: &mut TypeFnPtr) {}

    fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut ParenthesizedGenericArguments) {
    }

    fn visit_expr_mut(&mut self, _: &mut Expr) {}
}

/// Calls its function on each `impl Trait`, innermost first.
struct EachImplTrait<F>(F);

impl<F: FnMut(&mut Type)> VisitMut for EachImplTrait<F> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        if matches!(ty, Type::ImplTrait(_)) {
            self.0(ty);
        }
    }
}

pub(super) fn has_impl_trait(ty: &Type) -> bool {
    let mut found = false;
    EachImplTrait(|_: &mut Type| found = true).visit_type_mut(&mut ty.clone());
    found
}

pub(super) fn returns_impl_trait(signature: &Signature) -> bool {
    matches!(&signature.output, ReturnType::Type(_, ty) if has_impl_trait(ty))
}

/// The lifetime that the receiver is written with.
pub(super) fn receiver_lifetime(signature: &Signature) -> Option<&Lifetime> {
    match &signature.receiver()?.kind {
        ReceiverKind::Reference(_, lifetime, _) => lifetime.as_ref(),
        ReceiverKind::Typed(_, ty) => match &**ty {
            Type::Reference(reference) => reference.lifetime.as_ref(),
            _ => None,
        },
        _ => None,
    }
}

/// The receiver's lifetime, if it is a parameter of the method.
fn own_receiver_lifetime(signature: &Signature) -> Option<&Lifetime> {
    receiver_lifetime(signature)
        .filter(|&lifetime| signature.generics.lifetimes().any(|own| own.lifetime == *lifetime))
}

/// Whether the receiver's lifetime is visibly in the result, or in what a `&mut` parameter points to.
pub(super) fn lends(signature: &Signature) -> bool {
    let (own, mut found) = (own_receiver_lifetime(signature), false);
    EachLifetime(|lifetime: &mut Lifetime| found |= lifetime.ident == "_" || own == Some(lifetime))
        .visit_return_type_mut(&mut signature.output.clone());
    for parameter in parameters(signature) {
        if let Type::Reference(TypeReference { mutability: Some(_), elem, .. }) = &*parameter.ty {
            EachLifetime(|lifetime: &mut Lifetime| found |= own == Some(lifetime))
                .visit_type_mut(&mut elem.clone());
        }
    }
    found
}

/// Gives the receiver's lifetime a name, writes it where the result elides it, and returns it.
pub(super) fn name_receiver_lifetime(signature: &mut Signature) -> Lifetime {
    let name = own_receiver_lifetime(signature).cloned().unwrap_or_else(|| {
        let name = Lifetime::new("'monitor_fields", Span::mixed_site());
        signature.generics.params.insert(0, parse_quote!(#name));
        name
    });
    let substitute = |lifetime: &mut Lifetime| {
        if lifetime.ident == "_" {
            lifetime.clone_from(&name);
        }
    };
    EachLifetime(substitute).visit_return_type_mut(&mut signature.output);
    name
}

/// Makes a parameter of `generics` for each lifetime that is elided in what `visit` visits.
pub(super) fn name_elided(generics: &mut Generics, visit: impl FnOnce(&mut dyn VisitMut)) {
    visit(&mut EachLifetime(|lifetime: &mut Lifetime| {
        if lifetime.ident == "_" {
            *lifetime =
                Lifetime::new(&format!("'elided{}", generics.params.len()), Span::mixed_site());
            generics.params.insert(0, parse_quote!(#lifetime));
        }
    }));
}

pub(super) fn parameters_mut(
    inputs: &mut Punctuated<FnArg, syn::Token![,]>,
) -> impl Iterator<Item = &mut PatType> {
    inputs.iter_mut().filter_map(|input| match input {
        FnArg::Typed(parameter) => Some(parameter),
        FnArg::Receiver(_) => None,
    })
}

pub(super) fn parameters(signature: &Signature) -> impl Iterator<Item = &PatType> {
    signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(parameter) => Some(parameter),
        FnArg::Receiver(_) => None,
    })
}

/// Makes each `impl Trait` in the result capture every generic parameter except the receiver's
/// lifetime, so that the result can leave the monitor. `use<..>` can list only what has a name, so
/// this names the rest, and returns how many type parameters that added.
pub(super) fn capture_all_but_receiver(
    signature: &mut Signature,
    outer: &Generics,
    in_trait: bool,
) -> usize {
    let mut added = 0;
    let Signature { generics, inputs, output, .. } = signature;
    for parameter in parameters_mut(inputs) {
        name_elided(generics, |namer| namer.visit_type_mut(&mut parameter.ty));
        let name_it = |ty: &mut Type| {
            let Type::ImplTrait(anonymous) = ty else { return };
            let (name, bounds) = (format_ident!("ImplArgument{added}"), &anonymous.bounds);
            generics.params.push(parse_quote!(#name: #bounds));
            *ty = parse_quote!(#name);
            added += 1;
        };
        EachImplTrait(name_it).visit_type_mut(&mut parameter.ty);
    }
    let lifetimes = outer.lifetimes().chain(generics.lifetimes()).map(|own| &own.lifetime);
    let own_type = in_trait.then(|| quote!(Self,));
    let types = type_arguments(outer).chain(type_arguments(generics));
    let captures = quote!(#(#lifetimes,)* #own_type #(#types,)*);
    let capture = |ty: &mut Type| {
        if let Type::ImplTrait(opaque) = ty
            && !opaque.bounds.iter().any(|b| matches!(b, TypeParamBound::PreciseCapture(_)))
        {
            let span = generated(opaque.impl_token.span);
            opaque.bounds.push(parse_quote_spanned!(span=> use<#captures>));
            *ty = parse_quote_spanned!(span=> (#opaque));
        }
    };
    EachImplTrait(capture).visit_return_type_mut(output);
    // The parentheses are only needed below `&`, and rustdoc would show them.
    if let ReturnType::Type(_, ty) = output
        && let Type::Paren(parenthesised) = &**ty
    {
        **ty = (*parenthesised.elem).clone();
    }
    added
}

/// The type and const parameters, as a turbofish lists them.
pub(super) fn type_arguments(generics: &Generics) -> impl Iterator<Item = &Ident> {
    generics.params.iter().filter_map(|parameter| match parameter {
        GenericParam::Type(ty) => Some(&ty.ident),
        GenericParam::Const(constant) => Some(&constant.ident),
        GenericParam::Lifetime(_) => None,
    })
}

/// Turns the receiver into `&self`, or into `&mut self`.
pub(super) fn set_receiver(signature: &mut Signature, exclusive: bool) {
    let lifetime = receiver_lifetime(signature).cloned();
    if let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut() {
        let and = syn::Token![&](receiver.self_token.span);
        let mutable = exclusive.then(|| syn::Token![mut](receiver.self_token.span));
        (receiver.mutability, receiver.kind) =
            (None, ReceiverKind::Reference(and, lifetime, mutable));
    }
}

/// Drops the parameters' names, for a function that has no body to use them.
pub(super) fn anonymise(signature: &mut Signature) {
    parameters_mut(&mut signature.inputs).for_each(|parameter| *parameter.pat = parse_quote!(_));
}
