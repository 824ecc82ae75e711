//! Recognises the monitor's type, and values of it, from syntax alone.

use std::collections::HashMap;

use proc_macro2::Ident;
use syn::{Expr, GenericArgument, Pat, Path, PathArguments, ReturnType, Stmt, Type, parse_quote};

use super::method::{Method, Receiver};
use super::parse::Block;
use super::signature::parameters;
use crate::body::walk::{Pass, Position, walk};

pub(super) struct MonitorType {
    path: Path,
    /// The block's functions that have no receiver, and whether each returns a monitor.
    functions: HashMap<Ident, bool>,
}

impl MonitorType {
    pub(super) fn of(block: &mut Block) -> Self {
        let mut this = Self { path: block.path.clone(), functions: HashMap::new() };
        for method in block.methods_mut().filter(|method| method.receiver == Receiver::None) {
            let builds =
                matches!(&method.signature.output, ReturnType::Type(_, ty) if this.is_type(ty));
            this.functions.insert(method.signature.ident.clone(), builds);
        }
        this
    }

    pub(super) fn has_no_receiver(&self, function: &Ident) -> bool {
        self.functions.contains_key(function)
    }

    pub(super) fn is(&self, path: &Path) -> bool {
        let names = |path: &Path| path.segments.iter().map(|s| s.ident.clone()).collect::<Vec<_>>();
        let (theirs, ours) = (names(path), names(&self.path));
        path.is_ident("Self")
            || theirs == ours
            || Some(&*theirs) == ours.last().map(std::slice::from_ref)
    }

    /// The type that `path` means in an expression, where generic arguments may be left out.
    pub(super) fn spelt_out(&self, path: &Path) -> Path {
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
    pub(super) fn associated<'e>(&self, function: &'e Expr) -> Option<&'e syn::PathSegment> {
        let Expr::Path(function) = function else { return None };
        let mut owner = function.path.clone();
        owner.segments = owner.segments.iter().take(owner.segments.len() - 1).cloned().collect();
        function.path.segments.last().filter(|_| function.qself.is_none() && self.is(&owner))
    }

    fn is_type(&self, ty: &Type) -> bool {
        match ty {
            Type::Reference(reference) => self.is_type(&reference.elem),
            Type::Path(path) => self.is(&path.path),
            _ => false,
        }
    }

    fn is_built_by(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Struct(literal) => self.is(&literal.path),
            Expr::Call(call) => self.associated(&call.func).is_some_and(|function| {
                function.ident == "default" || self.functions.get(&function.ident) == Some(&true)
            }),
            _ => false,
        }
    }
}

/// The variables that certainly hold a monitor of this type, other than `self`.
pub(super) fn other_monitors(monitor: &MonitorType, method: &mut Method) -> Vec<Ident> {
    struct Bindings<'a> {
        monitor: &'a MonitorType,
        counts: HashMap<Ident, usize>,
        candidates: Vec<Ident>,
    }
    impl Pass for Bindings<'_> {
        fn expr(&mut self, _: &mut Expr, _: Position, _: &[Ident]) {}

        fn pattern(&mut self, pattern: &mut Pat) {
            if let Pat::Ident(binding) = pattern {
                *self.counts.entry(binding.ident.clone()).or_default() += 1;
            }
        }

        fn statement(&mut self, statement: &mut Stmt) {
            if let Stmt::Local(local) = statement
                && let (Pat::Ident(binding), Some(init)) = (&local.pat, &local.init)
                && self.monitor.is_built_by(&init.expr)
            {
                self.candidates.push(binding.ident.clone());
            }
        }
    }

    let mut bindings = Bindings { monitor, counts: HashMap::new(), candidates: Vec::new() };
    for parameter in parameters(&method.signature) {
        bindings.pattern(&mut parameter.pat.clone());
        if let (Pat::Ident(binding), true) = (&*parameter.pat, monitor.is_type(&parameter.ty)) {
            bindings.candidates.push(binding.ident.clone());
        }
    }
    walk(&mut method.body.stmts, Position::Direct, &mut bindings);
    bindings.candidates.retain(|name| bindings.counts.get(name) == Some(&1));
    bindings.candidates
}
