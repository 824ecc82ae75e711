//! The function that callers see: it enters the monitor and calls the inside function.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{ReturnType, Signature, parse_quote_spanned};

use super::arguments::Arguments;
use super::context::Context;
use super::function::{Function, Last, return_future};
use super::{attributes, clippy, delegate};
use crate::host::{Host, host};
use crate::monitor::expand::names::{self, SECTION, section};
use crate::monitor::parse::{Entrance, Exposure, Method};
use crate::syntax::attributes::{Attr, documenting};
use crate::syntax::signature::{self, allow_unsafe_call, parameters, plain_parameters};
use crate::syntax::tokens::{braced, generated};

/// What the wrapper does between making the section and calling the inside function.
#[derive(Clone, Copy)]
pub(super) enum Approach {
    /// Enters, and passes the fields.
    Fields,
    /// Enters, and passes the section.
    Inside,
    /// Passes the section. The inside function enters when its guard holds.
    Outside,
    /// The same, for an inside function that could be given the fields instead.
    Following,
    /// Has whoever is inside call it with the fields.
    Delegate,
    /// Makes no section, and returns the future that will.
    Task,
}

/// `inside` is the path of the inside function. `is_reported` says that it mentions the wrapper.
pub(super) fn define(
    context: &Context<'_>,
    method: &Method,
    approach: Approach,
    inside: &TokenStream,
    is_reported: bool,
) -> TokenStream {
    let span = generated(method.signature.ident.span());
    let (signature, body) = signature_and_body(context, method, approach, inside);
    let body = braced(method.body.brace_token, body);
    let attributes = attributes::of_wrapper(method, is_reported);
    let guard = method
        .guard
        .as_ref()
        .map(|guard| documenting("The body starts only when this holds:", &guard.text));
    let (visibility, allow) = (&method.visibility, allow_unsafe_call(&signature));
    let can_track = signature.abi.is_none() && signature.asyncness.is_none();
    let track = can_track.then(|| quote_spanned!(span=> #[track_caller]));
    let hinted = ["inline", "no_mangle", "export_name", "unsafe"];
    let inline = (!attributes.iter().any(|attribute| hinted.iter().any(|name| attribute.is(name))))
        .then(|| quote_spanned!(span=> #[inline]));
    let unreported =
        (!is_reported && context.hidden_trait.is_none()).then(|| quote!(#[allow(dead_code)]));
    quote_spanned!(span=> #(#attributes)* #guard #track #inline #allow #unreported #visibility #signature #body)
}

/// The same for a caller that owns the monitor, whose waits nobody could end.
pub(super) fn for_owner<'a>(
    context: &Context<'_>,
    method: &'a Method,
    approach: Approach,
    inside: &TokenStream,
) -> Function<'a> {
    let span = generated(method.fields.span());
    let (rt, monitor, name) = (context.runtime.at(span), section(span), method.name());
    let mut signature = method.signature.clone();
    let call = enter_and_call(context, method, approach, inside, &mut signature);
    let mut attributes = attributes::of_forwarding(method);
    attributes.retain(|attribute| !attribute.is("track_caller"));
    let own = method.attributes.iter().filter(|a| a.is("deprecated") || a.is("must_use"));
    attributes.extend(own.cloned());
    attributes.extend(Attr::flatten([parse_quote_spanned!(span=> #[track_caller])]));
    let body = quote_spanned!(span=> let mut #monitor = #rt::Section::sole(#monitor, #name); #call);
    let name = names::for_owner(&method.signature.ident);
    Function { method, name, attributes, signature, last: Last::Monitor, body, forwards: true }
}

fn signature_and_body(
    context: &Context<'_>,
    method: &Method,
    approach: Approach,
    inside: &TokenStream,
) -> (Signature, TokenStream) {
    let mut signature = method.signature.clone();
    let span = generated(method.fields.span());
    let (rt, section, name) = (context.runtime.at(span), section(span), method.name());
    let receiver = Ident::new("self", method.fields.span());
    signature::set_receiver(&mut signature, method.entrance != Entrance::Shared);
    let new = match (&method.exposure, method.entrance) {
        (Exposure::Open, Entrance::Destructor) => {
            quote_spanned!(span=> #rt::Section::last(#receiver))
        }
        (Exposure::Open, _) => quote_spanned!(span=> #rt::Section::new(&*#receiver, #name)),
        (Exposure::Barred, _) => return barred(&rt, &receiver, signature),
        (Exposure::Refused(error), _) => {
            signature::anonymise(&mut signature);
            return (signature, error.clone());
        }
    };
    capture_as_inside(context, &mut signature);
    let call = enter_and_call(context, method, approach, inside, &mut signature);
    let checks = [check_result(context, method), clippy::show_panic(method)];
    let new = (!matches!(approach, Approach::Task))
        .then(|| quote_spanned!(span=> let mut #section = #new;));
    (signature, quote!(#(#checks)* #new #call))
}

/// Before edition 2024, `impl Trait` would capture less than the inside function's does.
fn capture_as_inside(context: &Context<'_>, signature: &mut Signature) {
    if context.hidden_trait.is_none()
        && signature::returns_impl_trait(signature)
        && !parameters(signature).any(|parameter| signature::has_impl_trait(&parameter.ty))
    {
        let (mut explicit, outer) = (signature.clone(), &context.header.generics);
        signature::capture_all_but_receiver(&mut explicit, outer, false);
        if outer.lifetimes().chain(explicit.generics.lifetimes()).next().is_some() {
            *signature = explicit;
        }
    }
}

/// The statements that follow the making of the section. Gives `signature` plain parameters.
fn enter_and_call(
    context: &Context<'_>,
    method: &Method,
    approach: Approach,
    inside: &TokenStream,
    signature: &mut Signature,
) -> TokenStream {
    let span = generated(method.fields.span());
    let (rt, section) = (context.runtime.at(span), section(span));
    let arguments = plain_parameters(signature, SECTION);
    let enter = quote_spanned!(span=> #rt::Section::enter(&mut #section););
    let may_wait = quote_spanned!(span=> #inside(#(#arguments,)* #rt::MayWait(&mut #section)));
    match approach {
        Approach::Fields => {
            quote_spanned!(span=> #enter #inside(#(#arguments,)* #rt::Section::fields_mut(&mut #section)))
        }
        Approach::Inside => quote!(#enter #may_wait),
        Approach::Outside => may_wait,
        Approach::Following => {
            quote_spanned!(span=> #inside(#(#arguments,)* #rt::MayFollow::Section(&mut #section)))
        }
        Approach::Task => {
            let (receiver, name) = (Ident::new("self", method.fields.span()), method.name());
            let future = quote_spanned!(span=> #inside(#(#arguments,)* (&*#receiver, #rt::Origin::new(#name))));
            // Only a function that is not `async` can track its caller. Readers of the
            // documentation, and attribute macros on the block, should see what was written.
            if host() == Host::Rustdoc || context.has_attribute_macro {
                return quote_spanned!(span=> #future.await);
            }
            return_future(context.runtime, signature);
            future
        }
        Approach::Delegate => {
            delegate::call(context, method, &Arguments::new(method), inside, Last::Fields)
        }
    }
}

/// Refuses a result that borrows the fields without showing it.
fn check_result(context: &Context<'_>, method: &Method) -> Option<TokenStream> {
    let result =
        signature::result_that_may_hide_lifetime(&method.signature, &context.header.generics)?;
    let span = generated(result.span());
    let rt = context.runtime.at(span);
    Some(quote_spanned! {span=>
        #rt::leaves({
            use #rt::{HidesLifetime as _, HidesNoLifetime as _};
            (&::core::marker::PhantomData::<fn(&()) -> #result>).monitor_rt_result()
        });
    })
}

/// A function whose every call is an error that says why.
fn barred(
    rt: &TokenStream,
    receiver: &Ident,
    mut signature: Signature,
) -> (Signature, TokenStream) {
    signature::anonymise(&mut signature);
    if signature::returns_impl_trait(&signature) {
        signature.output = ReturnType::Default;
    }
    let span = generated(signature.ident.span());
    let bound = parse_quote_spanned!(span=> for<'monitor_rt> Self: #rt::NeverOutside);
    let clause = signature.generics.make_where_clause();
    clause.predicates.push(bound);
    (signature, quote_spanned!(span=> let _ = #receiver; #rt::never()))
}
