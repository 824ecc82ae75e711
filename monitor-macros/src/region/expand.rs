//! The code for a region.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use super::parse::{Entry, Region, Variable};
use crate::body::guard::Guard;
use crate::body::recognise::{looks_like_operation, wait_until_call};
use crate::body::suspend::{
    SUSPENDING_SECTION, Scope, WAIT_IN_CLOSURE, catch_condvar_waits, catch_unseen_waits,
    refuse_wait_until,
};
use crate::body::walk::{Context, Pass, Position, peel, walk};
use crate::errors::refuse;
use crate::syntax::source_text::source_text;
use crate::syntax::tokens::{Runtime, fresh_name, generated};

pub(super) fn region(region: Region) -> TokenStream {
    let Region { runtime, variables, entry, mut body, tokens } = region;
    let span = variables[0].name.span();
    let section = fresh_name(SUSPENDING_SECTION, &tokens);
    let mut scope = RegionScope { runtime, variables, section, suspends: false };
    let condvar = catch_condvar_waits(&scope.runtime, &mut body);
    walk(&mut body, Position::Direct, &mut scope);
    if !scope.suspends {
        // The one borrow error left is that this "does not live long enough".
        scope.section = fresh_name("this_region", &tokens);
    }

    let section = scope.section(span);
    let bind = scope.bind(&quote_spanned!(generated(span)=> #section.fields_mut()), scope.suspends);
    let body = quote_spanned!(Span::mixed_site()=> { #bind { #(#body)* } });
    let run = match entry {
        Entry::Always => quote_spanned!(generated(span)=> #section.enter(); #body),
        Entry::When(guard) => {
            let (text, closure) = (&guard.text, scope.closure(&guard));
            let wait = scope.call("wait_until", span, &quote!(#text, #closure));
            quote!(#wait; #body)
        }
        Entry::Attempt { guard, limit, otherwise } => {
            let (text, closure) = (&guard.text, scope.closure(&guard));
            let attempt = match limit {
                Some(limit) => scope.call("enter_within", span, &quote!(#text, #closure, #limit)),
                None => scope.call("enter_if", span, &closure),
            };
            quote_spanned! {Span::mixed_site()=>
                if #attempt #body else { ::core::mem::drop(#section); { #(#otherwise)* } }
            }
        }
    };
    let sources = scope
        .variables
        .iter()
        .map(|Variable { source, .. }| quote_spanned!(generated(source.span())=> &(#source)));
    let (handles, new) = scope.new_section(span);
    let unseen = catch_unseen_waits(&scope.runtime, &run);
    let mutable = syn::Token![mut](span);
    // A `match` keeps the temporaries of the sources alive.
    quote_spanned! {Span::mixed_site()=>
        match (#(#sources,)*) {
            (#(#handles,)*) => {
                #unseen
                #condvar
                let #mutable #section = #new;
                #run
            }
        }
    }
}

struct RegionScope {
    runtime: Runtime,
    variables: Vec<Variable>,
    section: String,
    suspends: bool,
}

impl RegionScope {
    fn names(&self) -> impl Iterator<Item = &Ident> {
        self.variables.iter().map(|variable| &variable.name)
    }

    /// Names for the evaluated sources, and the section made from them.
    fn new_section(&self, span: Span) -> (Vec<Ident>, TokenStream) {
        let rt = self.runtime.at(span);
        let handles: Vec<_> = (self.variables.iter().enumerate())
            .map(|(i, v)| format_ident!("variable{i}", span = generated(v.source.span())))
            .collect();
        let mut shared = handles.iter().map(|h| quote_spanned!(h.span()=> #rt::variable(#h)));
        let new = if let [_] = *handles {
            let shared = shared.next();
            quote_spanned!(generated(span)=> #rt::Section::new(#shared, "region!"))
        } else {
            let list = shared.rfold(quote!(()), |rest, first| quote!((#first, #rest)));
            let texts = self.variables.iter().map(|v| source_text(&v.source));
            quote_spanned!(generated(span)=> #rt::Sections::new(#list, [#(#texts),*]))
        };
        (handles, new)
    }

    /// Statements that give each variable its part of `loan`, in the way that `give` says.
    fn share_out(
        &self,
        loan: &TokenStream,
        give: impl Fn(&Ident, &TokenStream) -> TokenStream,
    ) -> TokenStream {
        if let [only] = &*self.variables {
            return give(&only.name, loan);
        }
        let span = Span::mixed_site();
        let part = quote_spanned!(span=> part);
        let gifts = self.names().map(|name| give(name, &part));
        quote_spanned!(span=> let rest = #loan; #(let (#part, rest) = rest.split(); #gifts)* let _ = rest;)
    }

    fn bind(&self, loan: &TokenStream, reassigned: bool) -> TokenStream {
        let mut shadowed = Vec::new();
        let mut tokens = TokenStream::new();
        // `let` cannot shadow a `static`, but it can shadow a function that does.
        for name in self.names().filter(|name| is_like_static(name)) {
            if !shadowed.contains(&name) {
                shadowed.push(name);
                let mut function = name.clone();
                function.set_span(generated(name.span()));
                tokens.extend(
                    quote_spanned!(function.span()=> #[allow(non_snake_case)] fn #function() {}),
                );
            }
        }
        tokens.extend(self.share_out(loan, |name, part| {
            let span = generated(name.span());
            let allow = is_like_static(name).then(|| quote!(#[allow(non_snake_case)]));
            let mutable = reassigned.then(|| quote_spanned!(span=> mut));
            let mention = using(name, &quote_spanned!(span=> let _ = &#mutable #name;));
            quote_spanned!(span=> #allow let #mutable #name = #part; #mention)
        }));
        tokens
    }

    /// Whether `receiver` is part of the region's only variable.
    fn owns(&self, receiver: &Expr) -> bool {
        match peel(receiver) {
            Expr::Field(field) => self.owns(&field.base),
            Expr::Index(index) => self.owns(&index.expr),
            Expr::MethodCall(call) => self.owns(&call.receiver),
            Expr::Unary(unary) => self.owns(&unary.expr),
            Expr::Reference(reference) => self.owns(&reference.expr),
            Expr::Try(attempt) => self.owns(&attempt.expr),
            Expr::Path(path) => {
                matches!(&*self.variables, [only] if path.path.is_ident(&only.name))
            }
            _ => false,
        }
    }
}

/// Generated `statements` that use `name`, even if its underscore says that the user does not.
fn using(name: &Ident, statements: &TokenStream) -> TokenStream {
    let allow = name
        .to_string()
        .starts_with('_')
        .then(|| quote!(#[allow(clippy::used_underscore_binding)]));
    quote_spanned!(generated(name.span())=> #allow { #statements };)
}

fn is_like_static(name: &Ident) -> bool {
    name.to_string().contains(char::is_uppercase)
}

impl Scope for RegionScope {
    fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    fn section(&self, span: Span) -> Ident {
        Ident::new(&self.section, self.variables[0].name.span().located_at(span))
    }

    fn refresh(&self, span: Span) -> TokenStream {
        let (section, span) = (self.section(span), generated(span));
        self.share_out(&quote_spanned!(span=> #section.fields_mut()), |name, part| {
            using(name, &quote_spanned!(span=> #name = #part; let _ = &#name;))
        })
    }

    fn closure(&self, guard: &Guard) -> TokenStream {
        let loan = Ident::new("loan", generated(guard.span));
        let (bind, test) = (self.bind(&quote!(#loan), false), &guard.test);
        guard.closure(&loan, &quote!(#bind #test))
    }
}

impl Pass for RegionScope {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        let direct = context.is_direct();
        // A suspension assigns to the region's names, so it cannot stand where one is shadowed.
        let shadowed = || self.names().find(|name| context.locals.contains(name));
        *expr = match expr {
            Expr::Macro(call) if wait_until_call(&call.mac) => match shadowed() {
                _ if !direct => refuse_wait_until(call, WAIT_IN_CLOSURE),
                Some(name) => refuse_wait_until(
                    call,
                    &format!(
                        "cannot wait while another `{name}` hides the region's: rename that variable"
                    ),
                ),
                None => self.wait_until(call, context),
            },
            Expr::MethodCall(call)
                if direct
                    && looks_like_operation(call)
                    && self.owns(&call.receiver)
                    && shadowed().is_none() =>
            {
                self.operation(call, context)
            }
            Expr::Await(call) if direct => Expr::Verbatim(refuse(
                call.await_token,
                "a region blocks its thread, so it cannot `.await`: await before or after it",
            )),
            _ => return,
        };
        self.suspends = true;
    }
}
