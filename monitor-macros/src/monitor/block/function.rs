//! Splits one method into its outside and inside functions, and shares out its attributes.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{FnArg, Generics, Signature, Visibility, parse_quote_spanned};

use super::inside::{Inside, visit};
use super::method::{Method, Outside, inside_name};
use super::outside::{self, Approach, plain_parameters};
use super::plan::Plan;
use super::rename::Loan;
use super::signature::{self, type_arguments};
use super::{delegate, instrument, unused};
use crate::monitor::attributes::Attr;
use crate::tokens::{Runtime, braced, generated};

pub(super) struct Functions<'a> {
    pub(super) runtime: &'a Runtime,
    pub(super) plan: &'a Plan,
    /// The impl block's.
    pub(super) generics: &'a Generics,
    pub(super) hidden_trait: Option<&'a Ident>,
}

#[derive(Default)]
pub(super) struct Split {
    pub(super) outside: TokenStream,
    pub(super) inside: TokenStream,
    /// The inside functions, as the hidden trait declares them.
    pub(super) declarations: TokenStream,
}

/// An inside function, before its receiver is replaced by a last parameter.
struct Function {
    attributes: Vec<Attr>,
    signature: Signature,
    name: Ident,
    /// Whether that parameter is the visit, or the fields.
    takes_visit: bool,
    body: TokenStream,
}

/// Attributes about how a method is presented or linked.
const OUTSIDE_ONLY: [&str; 7] =
    ["deprecated", "doc", "export_name", "link_section", "must_use", "no_mangle", "unsafe"];
const ON_BOTH: [&str; 4] = ["cfg", "cold", "inline", "target_feature"];

impl Functions<'_> {
    pub(super) fn split(&self, method: &Method) -> Split {
        let span = generated(method.signature.ident.span());
        let mut inside = Inside::new(self.runtime, self.plan, method);
        let (outer_attributes, mut attributes) = share_out(method);
        let instrumented = instrument::adjust_all(method, &inside, &mut attributes);
        // A helper that cannot be called from outside is reported as unused under this name.
        let barred = matches!(method.outside, Outside::Barred);
        let name = inside_name(
            &method.signature.ident,
            if barred { method.signature.ident.span() } else { span },
        );

        let mut split = Split::default();
        let mut signature = method.signature.clone();
        let mention = match self.hidden_trait {
            None => unused::mention_outside(self.runtime, method, &mut signature),
            Some(_) => None,
        };
        let statements = inside.statements();
        let (takes_visit, body) = (inside.has_visit(), quote!(#mention #statements));
        let mut function =
            Function { attributes, signature, name: name.clone(), takes_visit, body };
        let approach = match (method.delegated, &method.guard) {
            (true, Some(guard)) => {
                function.name = format_ident!("{name}_body", span = span);
                let (mention, body) = (delegate::mention_arguments(method, guard), &function.body);
                function.body = quote!(#mention #body);
                let test = inside.rename(Loan::Named(&method.fields), false).apply(&guard.test);
                let front = self.delegating_front(method, &function, name.clone(), &test);
                self.define(&mut split, method, front);
                Approach::LazyVisit
            }
            (true, None) => Approach::Delegate,
            (false, Some(_)) if !instrumented => Approach::LazyVisit,
            _ if takes_visit => Approach::Visit,
            _ => Approach::Fields,
        };
        self.define(&mut split, method, function);

        let outer = self.hidden_trait.is_none().then_some(self.generics);
        let path = self.path(method, &name);
        let (signature, body) = outside::function(self.runtime, method, outer, &approach, &path);
        let body = braced(method.body.brace_token, body);
        let (visibility, allow) = (&method.visibility, method.allow_unsafe_call());
        let track = signature.abi.is_none().then(|| quote_spanned!(span=> #[track_caller]));
        let hinted = ["inline", "no_mangle", "export_name", "unsafe"];
        let inline = (!outer_attributes.iter().any(|a| hinted.iter().any(|name| a.is(name))))
            .then(|| quote_spanned!(span=> #[inline]));
        let unreported =
            (barred || (mention.is_none() && outer.is_some())).then(|| quote!(#[allow(dead_code)]));
        split.outside = quote_spanned!(span=> #(#outer_attributes)* #track #inline #allow #unreported #visibility #signature #body);
        split
    }

    /// The inside function of a guarded `#[delegate]` method. It waits, and has `target` called.
    fn delegating_front(
        &self,
        method: &Method,
        target: &Function,
        name: Ident,
        test: &TokenStream,
    ) -> Function {
        let mut signature = method.signature.clone();
        plain_parameters(&mut signature);
        let path = self.path(method, &target.name);
        let call = delegate::call(self.runtime, method, &signature, Some(test), &path);
        let visit = visit(name.span());
        let body = quote_spanned!(visit.span()=> let #visit = #visit.0; #call);
        let mut attributes = target.attributes.clone();
        attributes.retain(|attribute| attribute.is("cfg") || attribute.sets_lint_level());
        Function { attributes, signature, name, takes_visit: true, body }
    }

    fn define(&self, split: &mut Split, method: &Method, function: Function) {
        let Function { attributes, mut signature, name, takes_visit, body } = function;
        let span = generated(method.fields.span());
        let (rt, fields, visit) = (self.runtime.at(span), &method.fields, visit(span));
        let lifetime = if method.lends {
            signature::name_receiver_lifetime(&mut signature)
        } else {
            syn::Lifetime::new("'_", span)
        };
        let last: FnArg = if takes_visit {
            parse_quote_spanned!(span=> #visit: #rt::MayWait<#lifetime, '_, Self>)
        } else {
            let ty = method.fields_type(self.runtime, method.lends.then_some(&lifetime));
            parse_quote_spanned!(span=> #fields: #ty)
        };
        let finish = |in_trait: bool| {
            let mut signature = signature.clone();
            if hides_receiver(method) {
                signature::capture_all_but_receiver(&mut signature, self.generics, in_trait);
            }
            signature.inputs = signature.inputs.into_iter().skip(1).chain([last.clone()]).collect();
            signature.fn_token.span = span;
            (signature.ident, signature.abi) = (name.clone(), None);
            signature
        };

        let mut visibility = Visibility::Inherited;
        if self.hidden_trait.is_some() {
            let mut declaration = finish(true);
            signature::anonymise(&mut declaration);
            let cfgs = attributes.iter().filter(|attribute| attribute.is("cfg"));
            split.declarations.extend(quote_spanned!(span=> #(#cfgs)* #declaration;));
        } else if !matches!(method.visibility, Visibility::Inherited) {
            visibility = parse_quote_spanned!(span=> pub(crate));
        }
        let (signature, allow) =
            (finish(false), (takes_visit && method.delegated).then(|| method.allow_unsafe_call()));
        split.inside.extend(quote_spanned!(span=> #(#attributes)* #allow #visibility #signature));
        split.inside.extend(braced(method.body.brace_token, body));
    }

    /// The path of an inside function, with its turbofish.
    fn path(&self, method: &Method, name: &Ident) -> TokenStream {
        let span = generated(name.span());
        let mut signature = method.signature.clone();
        let own = type_arguments(&method.signature.generics);
        let named = if hides_receiver(method) {
            signature::capture_all_but_receiver(&mut signature, self.generics, false)
        } else {
            0
        };
        let inferred = (0..named).map(|_| quote!(_));
        let owner = self.hidden_trait.map_or_else(
            || quote_spanned!(span=> Self),
            |hidden| {
                let arguments = type_arguments(self.generics);
                quote_spanned!(span=> <Self as #hidden<#(#arguments),*>>)
            },
        );
        quote_spanned!(span=> #owner::#name::<#(#own,)* #(#inferred,)*>)
    }
}

/// Whether the result is an `impl Trait` that must not capture the borrow of the fields.
fn hides_receiver(method: &Method) -> bool {
    !method.lends && signature::returns_impl_trait(&method.signature)
}

/// The attributes of the outside and of the inside function. An attribute macro goes inside,
/// where it wraps every call.
fn share_out(method: &Method) -> (Vec<Attr>, Vec<Attr>) {
    let (mut outside, mut inside) = (Vec::new(), Vec::new());
    for mut attribute in method.attributes.iter().cloned() {
        attribute.relax_expectation();
        if OUTSIDE_ONLY.iter().any(|name| attribute.is(name)) {
            outside.push(attribute);
            continue;
        }
        if attribute.sets_lint_level() || ON_BOTH.iter().any(|name| attribute.is(name)) {
            outside.push(attribute.clone());
        }
        inside.push(attribute);
    }
    (outside, inside)
}
