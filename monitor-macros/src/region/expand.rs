//! The code for a region.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Token};

use super::parse::{Entry, Region, Variable};
use crate::body::guard::{Guard, through_reference};
use crate::body::key::{Keyed, side};
use crate::body::outside;
use crate::body::recognise::{looks_like_operation, outside_call, wait_until_call};
use crate::body::suspend::{
    SUSPENDING_SECTION, Scope, WAIT_IN_CLOSURE, Wait, catch_condvar_waits, catch_unseen_waits,
    refuse_wait_until,
};
use crate::body::walk::{Context, Pass, Position, peel, walk};
use crate::errors::refuse;
use crate::syntax::source_text::source_text;
use crate::syntax::tokens::{Runtime, fresh_name, generated};

const ATOMIC: &str = "the body of an async region runs whole, so it cannot `.await`, wait or leave: \
                      end the region first, and start another afterwards";

pub(super) fn region(region: Region) -> TokenStream {
    let Region { runtime, future, variables, entry, mut body, tokens } = region;
    let span = variables[0].name.span();
    let section = fresh_name(SUSPENDING_SECTION, &tokens);
    let is_async = future.is_some();
    let mut scope = RegionScope { runtime, variables, section, is_async, suspends: false };
    let condvar = catch_condvar_waits(&scope.runtime, &mut body);
    walk(&mut body, Position::Direct, &mut scope);
    if !scope.suspends {
        // The one borrow error left is that this "does not live long enough".
        scope.section = fresh_name("this_region", &tokens);
    }

    let section = scope.section(span);
    let bind = scope.bind(&quote_spanned!(generated(span)=> #section.fields_mut()), scope.suspends);
    let body = quote_spanned!(Span::mixed_site()=> { #bind { #(#body)* } });
    let handles: Vec<_> = (scope.variables.iter().enumerate())
        .map(|(i, v)| format_ident!("variable{i}", span = generated(v.source.span())))
        .collect();
    let run = if is_async {
        scope.as_task(&handles[0], entry, &body)
    } else {
        scope.as_thread(&handles, entry, &body)
    };
    let sources = scope
        .variables
        .iter()
        .map(|Variable { source, .. }| quote_spanned!(generated(source.span())=> &(#source)));
    let unseen = catch_unseen_waits(&scope.runtime, &run);
    // A `match` keeps the temporaries of the sources alive.
    let region = quote_spanned! {Span::mixed_site()=>
        match (#(#sources,)*) {
            (#(#handles,)*) => {
                #unseen
                #condvar
                #run
            }
        }
    };
    if !is_async {
        return region;
    }
    // Returned bare from a function, the block would have clippy suggest an `async fn`.
    let rt = scope.runtime.at(span);
    quote_spanned!(generated(span)=> #rt::live(#future { #region }))
}

struct RegionScope {
    runtime: Runtime,
    variables: Vec<Variable>,
    section: String,
    is_async: bool,
    suspends: bool,
}

impl RegionScope {
    fn names(&self) -> impl Iterator<Item = &Ident> {
        self.variables.iter().map(|variable| &variable.name)
    }

    /// The statements of a blocking region. `handles` are the evaluated sources.
    fn as_thread(&self, handles: &[Ident], entry: Entry, body: &TokenStream) -> TokenStream {
        let span = self.variables[0].name.span();
        let (rt, section, mutable) = (self.runtime.at(span), self.section(span), Token![mut](span));
        let mut shared = handles.iter().map(|h| quote_spanned!(h.span()=> #rt::variable(#h)));
        let new = if let [_] = *handles {
            let shared = shared.next();
            quote_spanned!(generated(span)=> #rt::Section::new(#shared, "region!"))
        } else {
            let list = shared.rfold(quote!(()), |rest, first| quote!((#first, #rest)));
            let texts = self.variables.iter().map(|v| source_text(&v.source));
            quote_spanned!(generated(span)=> #rt::Sections::new(#list, [#(#texts),*]))
        };
        let run = match entry {
            Entry::Always => quote_spanned!(generated(span)=> #section.enter(); #body),
            Entry::When(guard) => {
                let wait = self.wait(&guard, span, Wait::Until);
                quote!(#wait; #body)
            }
            Entry::Attempt { guard, limit, otherwise } => {
                let attempt = match limit {
                    Some(limit) => self.wait(&guard, span, Wait::EnterWithin(&limit)),
                    None => self.call("enter_if", span, &self.closure(&guard, &quote!())),
                };
                quote_spanned! {Span::mixed_site()=>
                    if #attempt #body else { ::core::mem::drop(#section); { #(#otherwise)* } }
                }
            }
        };
        quote_spanned!(Span::mixed_site()=> let #mutable #section = #new; #run)
    }

    /// The statements of an async region.
    fn as_task(&self, handle: &Ident, entry: Entry, body: &TokenStream) -> TokenStream {
        let at = self.variables[0].name.span();
        let span = generated(at);
        let (rt, section, mutable) = (self.runtime.at(span), self.section(at), Token![mut](at));
        let guard = if let Entry::When(guard) = &entry {
            self.owned_guard(guard)
        } else {
            quote_spanned!(span=> "", #rt::Reads::STATE, (), |_, _, _| true)
        };
        let enter = quote_spanned! {span=>
            let origin = #rt::Origin::new("region!");
            // What the guard owns is dropped after leaving.
            let mut entering = ::core::pin::pin!(#rt::enter_async(#rt::variable(#handle), origin, #guard));
            let (#mutable #section, _) = entering.as_mut().entry().await;
        };
        let Entry::Attempt { guard, otherwise, .. } = entry else { return quote!(#enter #body) };
        let attempt = self.call("keep_if", at, &self.closure(&guard, &quote!()));
        // The section is out of scope before `otherwise` can await.
        quote_spanned! {span=>
            'region: {
                { #enter if #attempt { let value = #body; #[allow(unreachable_code)] break 'region value; } }
                #(#otherwise)*
            }
        }
    }

    /// The arguments for a guard that a task may leave in the queue, and so must borrow nothing.
    fn owned_guard(&self, guard: &Guard) -> TokenStream {
        let span = generated(guard.span);
        let (rt, text, side) = (self.runtime.at(span), &guard.text, side(span));
        let keyed = self.state().and_then(|state| Keyed::find(&self.runtime, guard, &state));
        let (reads, inputs, closure) = if let Some(keyed) = keyed {
            let (variable, seen) = (&keyed.variable, keyed.showing_side());
            let body = through_reference(
                &self.runtime,
                &quote_spanned!(span=> inputs),
                &quote!(#variable),
                &seen.test,
            );
            let closure =
                self.closure(&Guard { test: body, ..seen }, &quote_spanned!(span=> inputs, #side));
            (keyed.reads(), quote!(#variable), closure)
        } else {
            (
                quote_spanned!(span=> #rt::Reads::STATE),
                quote!(()),
                self.closure(guard, &quote_spanned!(span=> _, _)),
            )
        };
        let capture = Token![move](guard.span);
        quote!(#text, #reads, #inputs, #capture #closure)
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

    fn state(&self) -> Option<Ident> {
        self.names().next().filter(|_| self.variables.len() == 1).cloned()
    }

    fn closure(&self, guard: &Guard, more: &TokenStream) -> TokenStream {
        let loan = Ident::new("loan", generated(guard.span));
        let (bind, test) = (self.bind(&quote!(#loan), false), &guard.test);
        guard.closure(&quote!(#loan, #more), &quote!(#bind #test))
    }
}

impl Pass for RegionScope {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        let direct = context.is_direct();
        // A suspension assigns to the region's names, so it cannot stand where one is shadowed.
        let shadowed = || self.names().find(|name| context.locals.contains(name));
        *expr = match expr {
            Expr::Macro(call) if outside_call(&call.mac) => match shadowed() {
                _ if !direct => outside::refused(call, outside::IN_CLOSURE),
                _ if self.is_async => outside::refused(call, ATOMIC),
                Some(name) => outside::refused(
                    call,
                    &format!(
                        "cannot leave while another `{name}` hides the region's: rename that variable"
                    ),
                ),
                None => outside::rewrite(self, call, &self.names().collect::<Vec<_>>()),
            },
            Expr::Macro(call) if wait_until_call(&call.mac) => match shadowed() {
                _ if self.is_async => refuse_wait_until(call, ATOMIC),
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
                    && !self.is_async
                    && looks_like_operation(call)
                    && self.owns(&call.receiver)
                    && shadowed().is_none() =>
            {
                self.operation(call, context)
            }
            Expr::Await(call) if direct && self.is_async => {
                Expr::Verbatim(refuse(call.await_token, ATOMIC))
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
