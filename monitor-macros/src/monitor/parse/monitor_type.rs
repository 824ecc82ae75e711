//! Recognises the monitor's type, and values of it, from syntax alone.

use std::collections::HashMap;

use proc_macro2::Ident;
use syn::{Expr, GenericArgument, Path, PathArguments, ReturnType, Type, parse_quote};

use super::block::Block;
use super::method::Receiver;

pub(crate) struct MonitorType {
    path: Path,
    /// The block's functions that have no receiver, and whether each returns a monitor.
    functions: HashMap<Ident, bool>,
}

impl MonitorType {
    pub(crate) fn of(block: &Block) -> Self {
        let mut this = Self { path: block.path.clone(), functions: HashMap::new() };
        for method in block.methods().filter(|method| method.receiver == Receiver::None) {
            let builds =
                matches!(&method.signature.output, ReturnType::Type(_, ty) if this.is_type(ty));
            this.functions.insert(method.signature.ident.clone(), builds);
        }
        this
    }

    pub(crate) fn has_no_receiver(&self, function: &Ident) -> bool {
        self.functions.contains_key(function)
    }

    pub(crate) fn is(&self, path: &Path) -> bool {
        let names = |path: &Path| path.segments.iter().map(|s| s.ident.clone()).collect::<Vec<_>>();
        let (theirs, ours) = (names(path), names(&self.path));
        path.is_ident("Self")
            || theirs == ours
            || Some(&*theirs) == ours.last().map(std::slice::from_ref)
    }

    /// The type that `path` means in an expression, where generic arguments may be left out.
    pub(crate) fn spelt_out(&self, path: &Path) -> Path {
        let mut full = path.clone();
        if !path.is_ident("Self")
            && let (Some(last), Some(ours)) = (full.segments.last_mut(), self.path.segments.last())
            && last.arguments.is_none()
            && let PathArguments::AngleBracketed(mut arguments) = ours.arguments.clone()
        {
            for argument in &mut arguments.args {
                *argument = match argument {
                    GenericArgument::Lifetime(_) => parse_quote!('_),
                    _ => parse_quote!(_),
                };
            }
            last.arguments = PathArguments::AngleBracketed(arguments);
        }
        full
    }

    /// The name in `Self::name`.
    pub(crate) fn associated<'e>(&self, function: &'e Expr) -> Option<&'e syn::PathSegment> {
        let Expr::Path(function) = function else { return None };
        let mut owner = function.path.clone();
        owner.segments = owner.segments.iter().take(owner.segments.len() - 1).cloned().collect();
        function.path.segments.last().filter(|_| function.qself.is_none() && self.is(&owner))
    }

    pub(crate) fn is_type(&self, ty: &Type) -> bool {
        match ty {
            Type::Reference(reference) => self.is_type(&reference.elem),
            Type::Path(path) => self.is(&path.path),
            _ => false,
        }
    }

    pub(crate) fn is_built_by(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Struct(literal) => self.is(&literal.path),
            Expr::Call(call) => self.associated(&call.func).is_some_and(|function| {
                function.ident == "default" || self.functions.get(&function.ident) == Some(&true)
            }),
            _ => false,
        }
    }
}
