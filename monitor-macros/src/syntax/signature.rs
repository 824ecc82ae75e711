//! Lifetimes and `impl Trait`, which change meaning when `self` becomes an ordinary parameter.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Expr, FnArg, GenericArgument, GenericParam, Generics, Lifetime, ParenthesizedGenericArguments,
    Pat, PatType, PathArguments, ReceiverKind, ReturnType, Safety, Signature, Type, TypeFnPtr,
    TypeParamBound, TypePath, TypeReference, parse_quote, parse_quote_spanned,
};

use super::attributes::cfgs;
use super::tokens::{fresh_name, generated};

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

pub(crate) fn has_impl_trait(ty: &Type) -> bool {
    let mut found = false;
    EachImplTrait(|_: &mut Type| found = true).visit_type_mut(&mut ty.clone());
    found
}

pub(crate) fn returns_impl_trait(signature: &Signature) -> bool {
    matches!(&signature.output, ReturnType::Type(_, ty) if has_impl_trait(ty))
}

/// The lifetime that the receiver is written with.
pub(crate) fn receiver_lifetime(signature: &Signature) -> Option<&Lifetime> {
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
pub(crate) fn lends(signature: &Signature) -> bool {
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

/// The result's type, if it may borrow the receiver without showing it, as `Chars` does.
pub(crate) fn result_that_may_hide_lifetime<'s>(
    signature: &'s Signature,
    outer: &Generics,
) -> Option<&'s Type> {
    const WITHOUT_LIFETIMES: &str = "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 \
        u128 usize Arc Box Duration HashMap Instant Option Rc Result Self String Vec VecDeque";
    struct Search {
        parameters: Vec<Ident>,
        is_found: bool,
    }
    impl VisitMut for Search {
        fn visit_type_path_mut(&mut self, ty: &mut TypePath) {
            if let (Some(first), Some(last)) = (ty.path.segments.first(), ty.path.segments.last()) {
                let shows_one = matches!(&last.arguments, PathArguments::AngleBracketed(given)
                    if matches!(given.args.first(), Some(GenericArgument::Lifetime(_))));
                self.is_found |= !(shows_one
                    || first.ident == "Self"
                    || self.parameters.contains(&first.ident)
                    || WITHOUT_LIFETIMES.split(' ').any(|name| last.ident == name));
            }
            visit_mut::visit_type_path_mut(self, ty);
        }
    }

    let ReturnType::Type(_, result) = &signature.output else { return None };
    let parameters = type_arguments(outer).chain(type_arguments(&signature.generics));
    let mut search = Search { parameters: parameters.cloned().collect(), is_found: false };
    search.visit_type_mut(&mut result.clone());
    (search.is_found && !has_impl_trait(result) && !lends(signature)).then_some(result)
}

/// Gives the receiver's lifetime a name, writes it where the result elides it, and returns it.
pub(crate) fn name_receiver_lifetime(signature: &mut Signature) -> Lifetime {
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

/// Makes a parameter of `generics` for each lifetime that is elided where `apply` takes its visitor.
pub(crate) fn name_elided(generics: &mut Generics, apply: impl FnOnce(&mut dyn VisitMut)) {
    apply(&mut EachLifetime(|lifetime: &mut Lifetime| {
        if lifetime.ident == "_" {
            *lifetime =
                Lifetime::new(&format!("'elided{}", generics.params.len()), Span::mixed_site());
            generics.params.insert(0, parse_quote!(#lifetime));
        }
    }));
}

pub(crate) fn parameters_mut(
    inputs: &mut Punctuated<FnArg, syn::Token![,]>,
) -> impl Iterator<Item = &mut PatType> {
    inputs.iter_mut().filter_map(|input| match input {
        FnArg::Typed(parameter) => Some(parameter),
        FnArg::Receiver(_) => None,
    })
}

pub(crate) fn parameters(signature: &Signature) -> impl Iterator<Item = &PatType> {
    signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(parameter) => Some(parameter),
        FnArg::Receiver(_) => None,
    })
}

/// Makes each `impl Trait` in the result capture every generic parameter except the receiver's
/// lifetime, so that the result can leave the monitor. `use<..>` can list only what has a name, so
/// this names the rest, and returns how many type parameters that added.
pub(crate) fn capture_all_but_receiver(
    signature: &mut Signature,
    outer: &Generics,
    in_trait: bool,
) -> usize {
    let mut added = Vec::new();
    let Signature { generics, inputs, output, .. } = signature;
    for parameter in parameters_mut(inputs) {
        name_elided(generics, |namer| namer.visit_type_mut(&mut parameter.ty));
        added.extend(name_impl_traits(generics, &mut parameter.ty));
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
    added.len()
}

/// Makes a parameter of `generics` for each `impl Trait` in `ty`, and returns their names.
pub(crate) fn name_impl_traits(generics: &mut Generics, ty: &mut Type) -> Vec<Ident> {
    let mut names = Vec::new();
    let name_it = |ty: &mut Type| {
        let Type::ImplTrait(anonymous) = ty else { return };
        let (name, bounds) =
            (format_ident!("ImplArgument{}", generics.type_params().count()), &anonymous.bounds);
        generics.params.push(parse_quote!(#name: #bounds));
        *ty = parse_quote!(#name);
        names.push(name);
    };
    EachImplTrait(name_it).visit_type_mut(ty);
    names
}

/// Adds `names` to each `use<..>` in `output`, which has to list every type parameter.
pub(crate) fn capture_too(output: &mut ReturnType, names: &[Ident]) {
    let capture = |ty: &mut Type| {
        let Type::ImplTrait(opaque) = ty else { return };
        for bound in &mut opaque.bounds {
            if let TypeParamBound::PreciseCapture(listed) = bound {
                listed.params.extend(names.iter().cloned().map(syn::CapturedParam::Ident));
            }
        }
    };
    EachImplTrait(capture).visit_return_type_mut(output);
}

/// The result as a type. `!` cannot be written as one, so `never` stands for it.
pub(crate) fn result_type(signature: &Signature, never: TokenStream) -> TokenStream {
    match &signature.output {
        ReturnType::Default => quote!(()),
        ReturnType::Type(_, ty) if matches!(**ty, Type::Never(_)) => never,
        ReturnType::Type(_, ty) => quote!(#ty),
    }
}

/// Whether `ty` visibly borrows for less than `'static`.
pub(crate) fn borrows(ty: &Type) -> bool {
    let mut found = false;
    EachLifetime(|lifetime: &mut Lifetime| found |= lifetime.ident != "static")
        .visit_type_mut(&mut ty.clone());
    found
}

/// The type and const parameters, as a turbofish lists them.
pub(crate) fn type_arguments(generics: &Generics) -> impl Iterator<Item = &Ident> {
    generics.params.iter().filter_map(|parameter| match parameter {
        GenericParam::Type(ty) => Some(&ty.ident),
        GenericParam::Const(constant) => Some(&constant.ident),
        GenericParam::Lifetime(_) => None,
    })
}

/// Turns the receiver into `&self`, or into `&mut self`.
pub(crate) fn set_receiver(signature: &mut Signature, exclusive: bool) {
    let lifetime = receiver_lifetime(signature).cloned();
    if let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut() {
        let and = match receiver.kind {
            ReceiverKind::Reference(and, ..) => and,
            _ => syn::Token![&](receiver.self_token.span),
        };
        let mutable = exclusive.then(|| syn::Token![mut](receiver.self_token.span));
        (receiver.mutability, receiver.kind) =
            (None, ReceiverKind::Reference(and, lifetime, mutable));
    }
}

/// Drops the parameters' names, for a function that has no body to use them.
pub(crate) fn anonymise(signature: &mut Signature) {
    parameters_mut(&mut signature.inputs).for_each(|parameter| *parameter.pat = parse_quote!(_));
}

/// Replaces each parameter's pattern with a plain name that the user's code cannot see, and returns
/// the names as arguments. None of them is `reserved`.
pub(crate) fn plain_parameters(signature: &mut Signature, reserved: &str) -> Vec<TokenStream> {
    let (mut names, written) = (vec![reserved.to_owned()], signature.inputs.clone());
    let rename = |(index, parameter): (usize, &mut PatType)| {
        let mut name = match &*parameter.pat {
            Pat::Ident(binding) if !names.contains(&binding.ident.to_string()) => {
                binding.ident.clone()
            }
            _ => format_ident!("{}", fresh_name(&format!("argument{index}"), &written)),
        };
        names.push(name.to_string());
        name.set_span(generated(name.span()));
        *parameter.pat = parse_quote!(#name);
        let cfgs = cfgs(&parameter.attrs);
        parameter.attrs = parse_quote!(#(#cfgs)*);
        quote!(#(#cfgs)* #name)
    };
    parameters_mut(&mut signature.inputs).enumerate().map(rename).collect()
}

pub(crate) fn is_self(ty: &Type) -> bool {
    match ty {
        Type::Group(group) => is_self(&group.elem),
        Type::Path(path) => path.path.is_ident("Self"),
        _ => false,
    }
}

/// One part of an `unsafe fn` calls another. Expansions have no `unsafe` blocks.
pub(crate) fn allow_unsafe_call(signature: &Signature) -> Option<TokenStream> {
    matches!(signature.safety, Safety::Unsafe(_)).then(|| quote!(#[allow(unsafe_op_in_unsafe_fn)]))
}

/// Where each reference in the visited types says that something outlives its lifetime.
pub(crate) fn implied_bounds(apply: impl FnOnce(&mut dyn VisitMut)) -> Vec<syn::WherePredicate> {
    struct Bounds(Vec<syn::WherePredicate>);
    impl VisitMut for Bounds {
        fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
            if let TypeReference { lifetime: Some(lifetime), elem, .. } = reference {
                self.0.push(parse_quote!(#elem: #lifetime));
            }
            visit_mut::visit_type_reference_mut(self, reference);
        }

        fn visit_type_fn_ptr_mut(&mut self, _: &mut TypeFnPtr) {}

        fn visit_type_trait_object_mut(&mut self, _: &mut syn::TypeTraitObject) {}
    }

    let mut bounds = Bounds(Vec::new());
    apply(&mut bounds);
    bounds.0
}

/// Declares the parameters again, so that they are dropped before what was declared just now.
pub(crate) fn rebind_parameters(signature: &mut Signature) -> TokenStream {
    let rebind = |(index, parameter): (usize, &mut PatType)| {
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
            #[allow(clippy::no_effect_underscore_binding, clippy::shadow_same, clippy::used_underscore_binding)]
            let #pattern = #name;
        }
    };
    parameters_mut(&mut signature.inputs).enumerate().map(rebind).collect()
}

/// The variables that `pattern` declares.
pub(crate) fn variables(pattern: &Pat) -> Vec<Ident> {
    struct Variables(Vec<Ident>);
    impl VisitMut for Variables {
        fn visit_pat_ident_mut(&mut self, binding: &mut syn::PatIdent) {
            self.0.push(binding.ident.clone());
            visit_mut::visit_pat_ident_mut(self, binding);
        }
    }

    let mut variables = Variables(Vec::new());
    variables.visit_pat_mut(&mut pattern.clone());
    variables.0
}
