//! Parses a monitor struct, and sorts out its attributes.

use std::mem;

use proc_macro2::TokenStream;
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::token::Brace;
use syn::{Error, Expr, Field, Fields, FieldsNamed, ItemStruct, Meta, Path, Token};

use crate::errors::Errors;
use crate::syntax::attributes::Attr;
use crate::syntax::tokens::{hollow_out, is_punct};

pub(crate) struct Structure {
    /// The struct without its attributes.
    pub(crate) item: ItemStruct,
    pub(crate) braces: Brace,
    /// Those that are not ours.
    pub(crate) attributes: Vec<Attr>,
    pub(crate) invariants: Vec<Expr>,
    pub(crate) derives_default: bool,
    pub(crate) derives_debug: bool,
}

impl Structure {
    pub(crate) fn parse(item: TokenStream, errors: &mut Errors) -> syn::Result<Self> {
        let (header, content) = hollow_out(item);
        let mut item: ItemStruct = syn::parse2(header)?;
        let Fields::Named(FieldsNamed { brace_token: braces, named }) = &mut item.fields else {
            let name = &item.ident;
            let message = format!("a monitor needs named fields: write `struct {name} {{ .. }}`");
            return Err(Error::new(name.span(), message));
        };
        named.extend((|input: ParseStream<'_>| fields(input, errors)).parse2(content)?);
        let braces = *braces;
        // rustc has already resolved `cfg_attr` on the item itself.
        let attributes = Attr::flatten(mem::take(&mut item.attrs));
        let mut this = Self {
            item,
            braces,
            attributes: Vec::new(),
            invariants: Vec::new(),
            derives_default: false,
            derives_debug: false,
        };
        for mut attribute in attributes {
            if attribute.is("derive") {
                let paths = attribute.meta.require_list()?;
                let paths =
                    paths.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated)?;
                paths.iter().for_each(|path| this.derive(path, errors));
            } else if attribute.is("invariant") {
                this.invariants.extend(errors.keep(invariant(&attribute.meta)));
            } else if !attribute.is_misspelt(&["invariant"], errors) {
                attribute.relax_expectation();
                this.attributes.push(attribute);
            }
        }
        Ok(this)
    }

    fn derive(&mut self, path: &Path, errors: &mut Errors) {
        match path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default().as_str() {
            "Default" => self.derives_default = true,
            "Debug" => self.derives_debug = true,
            other => errors.at(
                path,
                format!(
                    "a monitor can derive only `Default` and `Debug`: implement `{other}` by hand \
                     in a `#[monitor]` impl block"
                ),
            ),
        }
    }
}

/// Parses field by field, so that a half-typed one does not unmake the monitor.
fn fields(input: ParseStream<'_>, errors: &mut Errors) -> syn::Result<Vec<Field>> {
    let mut fields = Vec::new();
    while !input.is_empty() {
        let ahead = input.fork();
        if let Some(field) = errors.keep(Field::parse_named(&ahead)) {
            input.advance_to(&ahead);
            fields.push(field);
            if !input.is_empty() {
                errors.keep(input.parse::<Token![,]>());
            }
        } else {
            while !input.is_empty() && !is_punct(Some(&input.parse()?), ',') {}
        }
    }
    Ok(fields)
}

fn invariant(meta: &Meta) -> syn::Result<Expr> {
    let usage =
        || Error::new_spanned(meta, "write `#[invariant(condition)]`, once for each condition");
    let list = meta.require_list().map_err(|_| usage())?;
    let mut conditions =
        list.parse_args_with(Punctuated::<Expr, Token![,]>::parse_terminated)?.into_iter();
    conditions.next().filter(|_| conditions.len() == 0).ok_or_else(usage)
}
