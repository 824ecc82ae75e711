//! The grammar of a region, and what to say when it is not followed.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::parse::discouraged::Speculative;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Error, Expr, Stmt, Token, Type, bracketed};

use crate::body::asserts::pin_messages;
use crate::body::guard::{Guard, within};
use crate::body::walk::peel;
use crate::syntax::tokens::Runtime;

syn::custom_keyword!(when);

pub(super) struct Region {
    pub(super) runtime: Runtime,
    /// `async` or `async move`.
    pub(super) future: Option<TokenStream>,
    pub(super) variables: Vec<Variable>,
    pub(super) entry: Entry,
    pub(super) body: Vec<Stmt>,
    /// All that the user wrote.
    pub(super) tokens: TokenStream,
}

pub(super) struct Variable {
    pub(super) source: Expr,
    pub(super) name: Ident,
}

pub(super) enum Entry {
    Always,
    When(Guard),
    /// Tests once if there is no limit.
    Attempt {
        guard: Guard,
        limit: Option<Box<Expr>>,
        otherwise: Vec<Stmt>,
    },
}

impl Parse for Region {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let path;
        bracketed!(path in input);
        let runtime = Runtime(path.parse()?);
        let tokens = input.fork().parse()?;
        let future = future(input)?;
        let variables = variables(input)?;

        let guard = match input.parse::<Option<when>>()? {
            Some(word) if input.is_empty() || input.peek(Token![do]) => {
                return Err(Error::new(word.span, "expected a condition after `when`"));
            }
            Some(_) => Some(input.parse()?),
            None => None,
        };
        let limit = match input.parse::<Option<within>>()? {
            Some(word) if input.is_empty() || input.peek(Token![do]) => {
                return Err(Error::new(
                    word.span,
                    "expected a `Duration` or an `Instant` after `within`",
                ));
            }
            Some(word) => Some((word, input.parse::<Box<Expr>>()?)),
            None => None,
        };
        let Some(word) = input.parse::<Option<Token![do]>>()? else {
            return Err(input.error(match (&guard, &limit) {
                (None, None) => {
                    "expected `when` or `do`, as in `region!(v when condition do body)`"
                }
                (_, None) => "expected `within` or `do`, as in `region!(v when condition do body)`",
                _ => "expected `do` after the time limit",
            }));
        };
        if input.is_empty() {
            return Err(Error::new(word.span, "expected the region's body after `do`"));
        }
        let (body, otherwise) = body.parse2(pin_messages(input.parse()?))?;
        if let (Some(_), Some((word, _))) = (&future, &limit) {
            let message = "an async region has no `within`: give up by dropping the future, as the \
                           executor's own timeout does";
            return Err(Error::new(word.span, message));
        }
        if let (Some(_), Some(second)) = (&future, variables.get(1)) {
            let message =
                "an async region takes one variable: put what must change together in one `Shared`";
            return Err(Error::new_spanned(&second.source, message));
        }
        let entry = entry(guard, limit, otherwise)?;
        Ok(Self { runtime, future, variables, entry, body, tokens })
    }
}

/// An async block's own `async` starts a source, as in `region!(async { v }.await as v do ..)`.
fn future(input: ParseStream<'_>) -> syn::Result<Option<TokenStream>> {
    let ahead = input.fork();
    let (word, capture): (Option<Token![async]>, Option<Token![move]>) =
        (ahead.parse()?, ahead.parse()?);
    if word.is_none() || ahead.peek(syn::token::Brace) {
        return Ok(None);
    }
    input.advance_to(&ahead);
    Ok(Some(quote!(#word #capture)))
}

fn variables(input: ParseStream<'_>) -> syn::Result<Vec<Variable>> {
    let mut variables: Vec<Variable> = Vec::new();
    loop {
        if input.is_empty() || input.peek(Token![do]) {
            return Err(input.error("expected a shared variable, as in `region!(v do body)`"));
        }
        let variable = variable(&Expr::parse_without_eager_brace(input)?)?;
        variables.push(variable);
        if input.parse::<Option<Token![,]>>()?.is_none() {
            return Ok(variables);
        }
    }
}

fn variable(expr: &Expr) -> syn::Result<Variable> {
    let (source, name) = match peel(expr) {
        Expr::Cast(cast) => (&*cast.expr, type_as_name(&cast.ty)),
        Expr::Path(path) => (expr, path.path.get_ident()),
        _ => (expr, None),
    };
    match name {
        Some(name) if name != "self" => Ok(Variable { source: source.clone(), name: name.clone() }),
        _ => Err(Error::new_spanned(
            expr,
            "give this a name for the region to use: `expression as name`",
        )),
    }
}

fn type_as_name(ty: &Type) -> Option<&Ident> {
    match ty {
        Type::Group(group) => type_as_name(&group.elem),
        Type::Path(path) => path.path.get_ident(),
        _ => None,
    }
}

type Else = (Token![else], Vec<Stmt>);

fn branch(input: ParseStream<'_>) -> syn::Result<Vec<Stmt>> {
    Ok(match input.parse()? {
        Expr::Block(block) if block.label.is_none() && block.attrs.is_empty() => block.block.stmts,
        other => vec![Stmt::Expr(other, None)],
    })
}

fn body(input: ParseStream<'_>) -> syn::Result<(Vec<Stmt>, Option<Else>)> {
    let body = branch(input)?;
    let otherwise = match input.parse::<Option<Token![else]>>()? {
        Some(word) => Some((word, branch(input)?)),
        None => None,
    };
    if input.is_empty() {
        Ok((body, otherwise))
    } else {
        Err(input.error("a region's body is one expression: put statements in braces, `do { .. }`"))
    }
}

fn entry(
    guard: Option<Guard>,
    limit: Option<(within, Box<Expr>)>,
    otherwise: Option<Else>,
) -> syn::Result<Entry> {
    match (guard, limit, otherwise) {
        (None, None, None) => Ok(Entry::Always),
        (Some(guard), None, None) => Ok(Entry::When(guard)),
        (Some(guard), limit, Some((_, otherwise))) => {
            Ok(Entry::Attempt { guard, limit: limit.map(|(_, limit)| limit), otherwise })
        }
        (None, Some((word, _)), _) => Err(Error::new(
            word.span,
            "`within` follows a guard: to limit the wait for entry, write `when true within ..`",
        )),
        (Some(_), Some((word, _)), None) => Err(Error::new(
            word.span,
            "`within` needs an `else { .. }` after the body, to run when the limit passes",
        )),
        (None, None, Some((word, _))) => Err(Error::new(
            word.span,
            "`else` runs when the guard is false: add `when condition` before `do`",
        )),
    }
}
