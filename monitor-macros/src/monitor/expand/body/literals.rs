//! Rewrites what treats the monitor as the struct that the user wrote: literals, patterns, assignment.

use std::mem;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{
    Expr, ExprArray, ExprCall, ExprStruct, ExprTuple, ImplItem, Item, Local, Macro, Pat, Path,
    Stmt, parse_quote_spanned,
};

use super::owner::all_fields;
use crate::body::walk::{
    Context, Pass, Position, as_self, is_dereferenced_self, under_references, walk,
};
use crate::monitor::expand::names::storage;
use crate::monitor::parse::{Block, Member, MonitorType, Receiver};
use crate::syntax::tokens::{Runtime, declares_type, generated, path_ends_with};

pub(crate) fn rewrite(runtime: &Runtime, block: &mut Block) {
    let monitor = &MonitorType::of(block);
    let name = block.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
    let constant = Literals {
        runtime,
        monitor,
        function: None,
        receiver: Receiver::None,
        is_nested: false,
        is_shadowed: false,
    };
    for member in &mut block.members {
        match member {
            Member::Method(method) => {
                let mut pass = Literals {
                    function: method.signature.constness.is_none().then(|| method.name()),
                    receiver: method.receiver,
                    is_shadowed: declares_type(method.body.to_token_stream(), &name),
                    ..constant.clone()
                };
                walk(&mut method.body.stmts, Position::Direct, &mut pass);
            }
            Member::Other(item) => {
                if let ImplItem::Const(item) = &mut **item {
                    constant.clone().constant(&mut item.expr);
                }
            }
        }
    }
}

#[derive(Clone)]
struct Literals<'a> {
    runtime: &'a Runtime,
    monitor: &'a MonitorType,
    /// The enclosing function, unless it is `const` and so cannot check invariants.
    function: Option<String>,
    receiver: Receiver,
    /// In a nested item, `Self` is another type.
    is_nested: bool,
    /// The method declares a type with the monitor's name.
    is_shadowed: bool,
}

impl Literals<'_> {
    fn enters(&self) -> bool {
        matches!(self.receiver, Receiver::Shared | Receiver::Exclusive)
    }

    fn is_monitor(&self, path: &Path) -> bool {
        if path.is_ident("Self") {
            !self.is_nested
        } else {
            self.monitor.is(path) && !self.is_shadowed
        }
    }

    fn fields_type(&self, path: &Path) -> Path {
        let (rt, ty) = (self.runtime.at(path.span()), self.monitor.spelt_out(path));
        parse_quote_spanned!(path.span()=> #rt::Fields::<#ty>)
    }

    fn literal(&self, literal: &mut ExprStruct, position: Position) -> Expr {
        let span = literal.path.span();
        let (rt, storage) = (self.runtime.at(span), storage(span));
        let ty = self.monitor.spelt_out(&literal.path);
        if let Some(base) = &mut literal.rest {
            match as_self(base) {
                Some(receiver) if self.receiver == Receiver::Value => **base = all_fields(receiver),
                _ if self.enters() && is_dereferenced_self(base) => {}
                _ => **base = take_fields(&ty, base),
            }
        }
        let attributes = mem::take(&mut literal.attrs);
        let fields_type = self.fields_type(&literal.path);
        let path = mem::replace(&mut literal.path, fields_type);
        let fields: TokenStream = match &self.function {
            Some(name) if position != Position::Constant => {
                quote_spanned!(generated(span)=> #rt::built::<#ty>(#literal, #name))
            }
            _ => quote!(#literal),
        };
        // Later passes must still see the fields' values, so this is parsed rather than verbatim.
        parse_quote_spanned!(generated(span)=> #(#attributes)* #path { #storage: #rt::store::<#ty>(#fields) })
    }

    /// A struct pattern now matches the fields, so a monitor that it is matched against must too.
    fn destructure(&self, pattern: &Pat, source: &mut Expr) {
        match (pattern, &mut *source) {
            (Pat::Guard(guarded), _) => self.destructure(&guarded.pat, source),
            (Pat::Struct(_), Expr::Reference(reference)) => {
                self.destructure(pattern, &mut reference.expr);
            }
            (Pat::Struct(_), Expr::Path(path)) if self.receiver == Receiver::Value => {
                if let Some(name) = path.path.get_ident().filter(|&name| name == "self") {
                    *source = all_fields(name);
                }
            }
            _ => {}
        }
    }

    /// `mem::replace(self, new)` and `mem::take(self)`.
    fn replacement(&self, call: &ExprCall) -> Option<Expr> {
        let mut arguments = call.args.iter();
        let receiver = arguments.next().and_then(under_references)?;
        let span = generated(call.func.span());
        let new = match arguments.next() {
            Some(new) if path_ends_with(&call.func, &["mem", "replace"]) => new.to_token_stream(),
            None if path_ends_with(&call.func, &["mem", "take"]) => {
                quote_spanned!(span=> ::core::default::Default::default())
            }
            _ => return None,
        };
        Some(self.exchange(receiver, &new))
    }

    /// Takes the fields of `new`, and yields a monitor that has the old ones.
    fn exchange(&self, receiver: &Ident, new: &TokenStream) -> Expr {
        let span = generated(receiver.span());
        let (rt, storage) = (self.runtime.at(span), storage(span));
        let fields = quote_spanned!(receiver.span()=> &mut *#receiver);
        parse_quote_spanned!(span=> #rt::exchange::<Self, _>(#new, |new| &mut new.#storage, #fields))
    }

    /// Keeps `value` as it is, but has the compiler say what is wrong if a monitor is wanted there.
    fn not_whole(&self, value: &mut Expr) {
        let Some(receiver) = under_references(value).filter(|_| self.enters()) else { return };
        let span = generated(receiver.span());
        let rt = self.runtime.at(span);
        let given = match as_self(value) {
            Some(_) if self.receiver == Receiver::Exclusive => quote_spanned!(span=> &mut *#value),
            _ => value.to_token_stream(),
        };
        *value = Expr::Verbatim(quote_spanned! {span=>
            (match #rt::Wanted::<Self, _, _>::new(#given) {
                wanted => if false {
                    wanted.infer()
                } else {
                    use #rt::{WantsFields as _, WantsMonitor as _, WantsOther as _};
                    match (&&&wanted).monitor_rt_want().pass(wanted) { value => value }
                },
            })
        });
    }

    fn constant(&mut self, value: &mut Expr) {
        let mut statements = [Stmt::Expr(mem::replace(value, Expr::PLACEHOLDER), None)];
        walk(&mut statements, Position::Constant, self);
        *value = Expr::Verbatim(statements[0].to_token_stream());
    }

    fn nested(&self) -> Self {
        Self { receiver: Receiver::None, is_nested: true, ..self.clone() }
    }

    fn nested_function(&self, signature: &syn::Signature, body: &mut syn::Block) {
        let function = signature.constness.is_none().then(|| signature.ident.to_string());
        walk(&mut body.stmts, Position::Direct, &mut Self { function, ..self.nested() });
    }

    fn thread_local(&mut self, call: &mut Macro) {
        let tokens = &call.tokens;
        let parsed =
            syn::parse2::<syn::File>(tokens.clone()).or_else(|_| syn::parse2(quote!(#tokens;)));
        if let Ok(mut file) = parsed {
            file.items.iter_mut().for_each(|item| self.item(item));
            call.tokens = file.into_token_stream();
        }
    }
}

fn take_fields(ty: &Path, monitor: &Expr) -> Expr {
    let span = generated(monitor.span());
    let storage = storage(span);
    parse_quote_spanned!(span=> ::core::convert::identity::<#ty>(#monitor).#storage.into_inner())
}

impl Pass for Literals<'_> {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        match expr {
            Expr::Struct(literal) => {
                literal.fields.iter_mut().for_each(|field| self.not_whole(&mut field.expr));
                if self.is_monitor(&literal.path) {
                    *expr = self.literal(literal, context.position);
                }
            }
            Expr::Array(ExprArray { elems, .. }) | Expr::Tuple(ExprTuple { elems, .. }) => {
                let whole = elems.iter_mut().filter(|element| as_self(element).is_some());
                whole.for_each(|element| self.not_whole(element));
            }
            Expr::Let(test) => self.destructure(&test.pat, &mut test.expr),
            Expr::Match(choice) => {
                for arm in &choice.arms {
                    self.destructure(&arm.pat, &mut choice.expr);
                }
            }
            Expr::Call(call) if self.enters() => {
                if let Some(replacement) = self.replacement(call) {
                    *expr = replacement;
                }
            }
            Expr::Assign(assign) => match under_references(&assign.left) {
                Some(receiver) if self.enters() && is_dereferenced_self(&assign.left) => {
                    let old = self.exchange(receiver, &assign.right.to_token_stream());
                    let (attributes, span) = (&assign.attrs, generated(receiver.span()));
                    *expr = parse_quote_spanned!(span=> #(#attributes)* ::core::mem::drop(#old));
                }
                _ => self.not_whole(&mut assign.right),
            },
            Expr::Macro(call)
                if call.mac.path.segments.iter().any(|s| s.ident == "thread_local") =>
            {
                self.thread_local(&mut call.mac);
            }
            _ => {}
        }
    }

    fn item(&mut self, item: &mut Item) {
        match item {
            Item::Const(item) => self.nested().constant(&mut item.expr),
            Item::Static(item) => self.nested().constant(&mut item.expr),
            Item::Fn(item) => self.nested_function(&item.sig, &mut item.block),
            Item::Impl(item) => {
                for member in &mut item.items {
                    if let ImplItem::Fn(member) = member {
                        self.nested_function(&member.sig, &mut member.block);
                    }
                }
            }
            _ => {}
        }
    }

    fn pattern(&mut self, pattern: &mut Pat) {
        if let Pat::Struct(pattern) = pattern
            && self.is_monitor(&pattern.path)
        {
            pattern.path = self.fields_type(&pattern.path);
        }
    }

    fn statement(&mut self, statement: &mut Stmt) {
        if let Stmt::Local(Local { pat, init: Some(init), .. }) = statement {
            self.destructure(pat, &mut init.expr);
            if matches!(pat, Pat::Type(_)) {
                self.not_whole(&mut init.expr);
            }
        }
    }
}
