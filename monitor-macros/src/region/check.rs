//! Refuses an async region whose guard is seen to borrow. The compiler refuses the rest, but cannot
//! say what to do instead.

use syn::{Expr, Stmt};

use super::parse::{Entry, Region};
use crate::body::walk::{Context, Pass, Position, walk};
use crate::errors::refuse;
use crate::source_file::is_short_borrow;

pub(super) fn region(region: &mut Region) {
    let (Some(_), Entry::When(guard)) = (&region.future, &mut region.entry) else { return };
    let Ok(condition) = syn::parse2(guard.test.clone()) else { return };
    let mut search = Search { own: &region.variables[0].name, found: None };
    walk(&mut [Stmt::Expr(condition, None)], Position::Direct, &mut search);
    if let Some(variable) = search.found {
        let error = refuse(
            &variable,
            "the guard of an async region cannot borrow, since its future may be forgotten while it \
             waits: pass an owned value, which the guard copies or moves",
        );
        // The variable is still used.
        guard.test = quote::quote!({ let _ = &#variable; #error });
    }
}

struct Search<'a> {
    own: &'a syn::Ident,
    found: Option<syn::Ident>,
}

impl Pass for Search<'_> {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        if let Expr::Path(path) = expr
            && let Some(name) = path.path.get_ident()
            && self.found.is_none()
            && name != self.own
            && !context.locals.contains(name)
            && is_short_borrow(name)
        {
            self.found = Some(name.clone());
        }
    }
}
