//! Parses an impl block item by item, so that half-typed code in one does not hide the rest.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, ImplItem, ItemImpl, Path, Signature, Type, Visibility};

use super::method::{MISPLACED_INVARIANT, Method};
use crate::body::asserts::pin_messages;
use crate::errors::Errors;
use crate::syntax::tokens::{braced, hollow_out, is_punct, verbatim};

pub(crate) struct Block {
    /// The block without its items.
    pub(crate) header: ItemImpl,
    /// The path of the monitor's type.
    pub(crate) path: Path,
    pub(crate) members: Vec<Member>,
}

pub(crate) enum Member {
    Method(Box<Method>),
    Other(Box<ImplItem>),
}

impl Block {
    pub(crate) fn parse(item: TokenStream, errors: &mut Errors) -> syn::Result<Self> {
        let (header, items) = hollow_out(item);
        let mut header: ItemImpl = syn::parse2(header)?;
        for misplaced in header.attrs.extract_if(.., |a| a.path().is_ident("invariant")) {
            errors.at(misplaced.meta, MISPLACED_INVARIANT);
        }
        let path = type_path(&header.self_ty)?;
        let mut this = Self { header, path, members: Vec::new() };
        (|input: ParseStream<'_>| this.parse_members(input, errors)).parse2(items)?;
        Ok(this)
    }

    fn parse_members(&mut self, input: ParseStream<'_>, errors: &mut Errors) -> syn::Result<()> {
        self.header.attrs.extend(input.call(Attribute::parse_inner)?);
        while !input.is_empty() {
            let (as_method, as_item) = (input.fork(), input.fork());
            if let Ok(method) = self.parse_method(&as_method, errors) {
                input.advance_to(&as_method);
                self.members.push(Member::Method(Box::new(method)));
            } else if let Some(item) = errors.keep(as_item.parse()) {
                input.advance_to(&as_item);
                self.members.push(Member::Other(item));
            } else {
                skip_item(input)?;
            }
        }
        Ok(())
    }

    fn parse_method(&self, input: ParseStream<'_>, errors: &mut Errors) -> syn::Result<Method> {
        let mut attributes = input.call(Attribute::parse_outer)?;
        let visibility: Visibility = input.parse()?;
        let signature: Signature = input.parse()?;
        let content;
        let braces = syn::braced!(content in input);
        let tokens = braced(braces, pin_messages(content.parse()?));
        let statements = |input: ParseStream<'_>| {
            let content;
            syn::braced!(content in input);
            attributes.extend(content.call(Attribute::parse_inner)?);
            syn::Block::parse_within(&content)
        };
        let stmts = (statements.parse2(tokens))
            .unwrap_or_else(|error| vec![verbatim(error.into_compile_error())]);
        let body = syn::Block { brace_token: braces, stmts };
        Ok(Method::new(self.trait_name(), attributes, visibility, signature, body, errors))
    }

    pub(crate) fn trait_name(&self) -> Option<&Ident> {
        self.header.trait_.as_ref().and_then(|(path, _)| Some(&path.segments.last()?.ident))
    }

    pub(crate) fn methods(&self) -> impl Iterator<Item = &Method> {
        self.members.iter().filter_map(|member| match member {
            Member::Method(method) => Some(&**method),
            Member::Other(_) => None,
        })
    }

    pub(crate) fn methods_mut(&mut self) -> impl Iterator<Item = &mut Method> {
        self.members.iter_mut().filter_map(|member| match member {
            Member::Method(method) => Some(&mut **method),
            Member::Other(_) => None,
        })
    }
}

fn type_path(ty: &Type) -> syn::Result<Path> {
    match ty {
        Type::Group(group) => type_path(&group.elem),
        Type::Paren(paren) => type_path(&paren.elem),
        Type::Path(path) if path.qself.is_none() => Ok(path.path.clone()),
        _ => Err(Error::new_spanned(
            ty,
            "`#[monitor]` goes on impl blocks of the monitor itself: remove it from this one, and \
             call the monitor's methods",
        )),
    }
}

fn skip_item(input: ParseStream<'_>) -> syn::Result<()> {
    while !input.is_empty() {
        match input.parse()? {
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => break,
            token if is_punct(Some(&token), ';') => break,
            _ => {}
        }
    }
    Ok(())
}
