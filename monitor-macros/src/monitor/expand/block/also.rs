//! The methods that `#[also]` adds. They share the function that has the body.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::{FnArg, Safety, parse_quote};

use super::arguments::Arguments;
use super::attributes;
use super::context::Context;
use super::function::{Function, Last};
use crate::body::guard::Guard;
use crate::body::suspend::{Scope, Wait};
use crate::monitor::expand::body::inside::{Inside, Through};
use crate::monitor::expand::names;
use crate::monitor::parse::{Also, Method, Way};
use crate::syntax::attributes::{Attr, cfgs, predicates};
use crate::syntax::signature::parameters;
use crate::syntax::tokens::{generated, mentions};

/// A way to call a method's body other than by blocking.
pub(super) struct Variant {
    pub(super) way: Way,
    /// It has the guard, and no statements.
    pub(super) method: Method,
}

/// An async method counts as its own variant.
pub(super) fn variants(context: &Context<'_>, method: &Method) -> Vec<Variant> {
    let mut variants = Vec::new();
    for method in without_cfg(method) {
        for also in &method.also {
            let mut added = Method {
                attributes: attributes_of(also, &method),
                signature: also.signature(context.runtime, &method.signature),
                delegated: false,
                also: Vec::new(),
                ..method.clone()
            };
            added.body.stmts.clear();
            variants.push(Variant { way: also.way, method: added });
        }
        if method.signature.asyncness.is_some() {
            variants.push(Variant { way: Way::Async, method });
        }
    }
    variants
}

/// A method for each way in which `cfg` can choose the parameters, since they end up in tuples.
fn without_cfg(method: &Method) -> Vec<Method> {
    let has_cfg =
        |input: &FnArg| matches!(input, FnArg::Typed(own) if !cfgs(&own.attrs).is_empty());
    let has_variants = method.signature.asyncness.is_some() || !method.also.is_empty();
    let Some(index) = method.signature.inputs.iter().position(has_cfg).filter(|_| has_variants)
    else {
        return Vec::from_iter(has_variants.then(|| method.clone()));
    };
    let (mut with, mut without) = (method.clone(), method.clone());
    let FnArg::Typed(parameter) = &mut with.signature.inputs[index] else { return Vec::new() };
    let cfgs = cfgs(&std::mem::take(&mut parameter.attrs));
    let predicates = predicates(&cfgs);
    with.attributes.extend(Attr::flatten([parse_quote!(#[cfg(all(#(#predicates),*))])]));
    without.attributes.extend(Attr::flatten([parse_quote!(#[cfg(not(all(#(#predicates),*)))])]));
    let inputs = method.signature.inputs.iter().enumerate().filter(|(other, _)| *other != index);
    without.signature.inputs = inputs.map(|(_, input)| input.clone()).collect();
    [with, without].iter().flat_map(without_cfg).collect()
}

fn attributes_of(also: &Also, method: &Method) -> Vec<Attr> {
    let mut text = also.way.summary(&method.signature.ident);
    let same = format!("As for [`{0}`](Self::{0}).", method.name());
    let mut add = |heading, paragraph| text = format!("{text}\n\n # {heading}\n\n {paragraph}");
    if also.way == Way::Async {
        add("Cancel safety", "Dropping the future changes nothing.");
        if mentions(&method.signature.output, "Result") {
            add("Errors", &same);
        }
    } else {
        add(
            "Errors",
            "`NotReady` if the body has not run. It holds the arguments that are not references.",
        );
    }
    if matches!(method.signature.safety, Safety::Unsafe(_)) {
        add("Safety", &same);
    }
    // Clippy does not read generated documentation, and would count the limit.
    let allow = parse_quote!(#[allow(clippy::missing_errors_doc, clippy::missing_safety_doc, clippy::too_many_arguments)]);
    let mut attributes = Attr::flatten([parse_quote!(#[doc = #text]), allow]);
    for mut attribute in method.attributes.iter().cloned() {
        let is_doc_setting =
            attribute.is("doc") && mentions(&attribute.meta.require_list().ok(), "hidden");
        attribute.relax_expectation();
        if is_doc_setting
            || attribute.sets_lint_level()
            || ["cfg", "cold", "deprecated", "inline", "target_feature", "track_caller"]
                .iter()
                .any(|name| attribute.is(name))
        {
            attributes.push(attribute);
        }
    }
    attributes
}

/// The inside function of a `try` or `within` variant. It starts outside or, as a helper, inside,
/// and if it gives up it ends where it started.
pub(super) fn attempt<'a>(
    context: &Context<'_>,
    variant: &'a Variant,
    body: &Function<'_>,
) -> Function<'a> {
    let Variant { way, method } = variant;
    let span = generated(method.fields.span());
    let inside = Inside::new(context.runtime, context.plan, method, Through::Section);
    let (rt, section, open) = (context.runtime.at(span), inside.section(span), inside.open());
    let mut arguments = Arguments::new(method);
    let limit = arguments.each.pop_if(|_| *way == Way::Within).map(|limit| limit.name);

    let always = Guard { test: quote!(true), text: String::new(), span };
    let guard = method.guard.as_ref().unwrap_or(&always);
    let test = match &limit {
        Some(limit) => inside.wait(guard, guard.span, Wait::EnterWithin(limit)),
        None => inside.call("test_once", guard.span, &inside.closure(guard, &TokenStream::new())),
    };
    let test = arguments.seen_by(test);
    let each = arguments.each.iter().zip(parameters(&method.signature));
    let given_back: Vec<&Ident> =
        each.filter(|(_, own)| Also::gives_back(own)).map(|(argument, _)| &argument.name).collect();
    let given_back = Also::bundle(&given_back);
    let call = body.call_inside(context, &arguments.passed(), &section);
    let statements = quote_spanned! {span=>
        #open
        let was_inside = #section.is_inside();
        let is_ready = #test;
        if !is_ready {
            #section.enter_again_if(was_inside);
            return ::core::result::Result::Err(#rt::NotReady(#given_back));
        }
        #[allow(clippy::diverging_sub_expression)]
        let value = #call;
        #[allow(unreachable_code)]
        ::core::result::Result::Ok(value)
    };
    Function {
        method,
        name: names::inside(&method.signature.ident),
        attributes: attributes::of_forwarding(method),
        signature: arguments.signature,
        last: Last::Section,
        body: statements,
        forwards: true,
    }
}
