//! Decides which methods get the section, and so may wait or signal.
//!
//! Calling such a method ends every borrow of the fields, and cannot be done from a closure. So a
//! method gets the section if it *must* (it has a guard, or calls a method that must), or if it
//! *might* need it and no call in this block rules that out. It might if it calls something named
//! like a condition's operation, or a method of another block: only types can settle those.

use std::collections::hash_map::{Entry, HashMap};

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::{Expr, Visibility};

use crate::body::recognise::{looks_like_operation, wait_until_call};
use crate::body::walk::{Context, Pass, Position, as_self, walk};
use crate::errors::is_typo;
use crate::monitor::parse::{Block, Exposure, Method, Receiver};
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::signature::returns_impl_trait;
use crate::syntax::tokens::mentions;

pub(crate) struct Plan {
    helpers: HashMap<String, Helper>,
    /// In a trait impl, `self.name()` may mean an inherent method even if this block has the name.
    of_trait: bool,
}

/// What is known of the methods of one name that run inside the monitor.
#[derive(Clone, Copy, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub(crate) struct Helper {
    pub(crate) exclusive: bool,
    pub(crate) lends: bool,
    pub(crate) parameters: usize,
    pub(crate) suspends: bool,
    /// Whether it would suspend even without its guard.
    pub(crate) body_suspends: bool,
    /// A call that keeps it from suspending.
    pub(crate) confined_by: Option<Span>,
}

impl Plan {
    pub(crate) fn new(block: &mut Block) -> Self {
        let mut plan = Self { helpers: HashMap::new(), of_trait: block.trait_name().is_some() };
        let mut methods: Vec<_> = block.methods_mut().filter(|method| method.enters()).collect();
        let facts: Vec<_> = methods.iter().map(|method| Facts::of(method)).collect();
        let mut callers: HashMap<String, Vec<String>> = HashMap::new();
        let mut calls: HashMap<String, Vec<String>> = HashMap::new();
        for (method, facts) in methods.iter().zip(&facts) {
            for callee in &facts.confined {
                callers.entry(key(callee)).or_default();
            }
            for callee in &facts.direct {
                calls.entry(method.name()).or_default().push(key(callee));
                callers.entry(key(callee)).or_default().push(method.name());
            }
        }
        for method in &mut methods {
            if !plan.of_trait && callers.contains_key(&method.name()) {
                treat_opaque_result_as_borrowed(method);
            }
            let helper = plan.helpers.entry(method.name()).or_default();
            helper.exclusive |= method.receiver == Receiver::Exclusive;
            helper.lends |= method.lends;
            helper.parameters = method.signature.inputs.len() - 1;
        }

        let (mut must, mut might, mut confined) = (Vec::new(), Vec::new(), Vec::new());
        for (method, facts) in methods.iter().zip(&facts) {
            let seed = (method.name(), method.signature.ident.span());
            let calls_unknown = facts.direct.iter().any(|name| plan.callee(name).is_none());
            if method.guard.is_some() || facts.waits_until {
                must.push(seed);
            } else if facts.operates
                || (calls_unknown && method.receiver == Receiver::Exclusive && !method.lends)
            {
                might.push(seed);
            }
            confined.extend(facts.confined.iter().map(|name| (key(name), name.span())));
        }
        let (must, might) = (spread(must, &callers), spread(might, &callers));
        // Those calls are errors already, and should not cause more further down.
        confined.retain(|(name, _)| !must.contains_key(name));
        let confined = spread(confined, &calls);
        for (name, helper) in &mut plan.helpers {
            helper.confined_by = confined.get(name).copied();
            helper.suspends = must.contains_key(name)
                || (might.contains_key(name) && helper.confined_by.is_none());
        }
        for (method, facts) in methods.iter().zip(&facts) {
            let may_suspend = |name| plan.callee(name).is_none_or(|helper| helper.suspends);
            let has_cause =
                facts.waits_until || facts.operates || facts.direct.iter().any(may_suspend);
            let helper = plan.helpers.entry(method.name()).or_default();
            helper.body_suspends |= helper.suspends && has_cause;
        }
        plan
    }

    /// The method of this block that `name` is probably a misspelling of.
    pub(crate) fn similar_to(&self, name: &Ident) -> Option<&String> {
        let name = key(name);
        self.helpers.keys().filter(|other| is_typo(&name, other)).min()
    }

    /// The method that `self.name()` certainly calls.
    pub(crate) fn callee(&self, name: &Ident) -> Option<Helper> {
        self.helpers.get(&key(name)).copied().filter(|_| !self.of_trait)
    }

    pub(crate) fn of(&self, method: &Method) -> Helper {
        self.helpers.get(&method.name()).copied().unwrap_or_default()
    }

    /// Whether `self.name()` is left to the fields' own traits.
    pub(crate) fn is_left_alone(&self, name: &Ident) -> bool {
        name == "to_string" && self.callee(name).is_none()
    }
}

fn key(name: &Ident) -> String {
    name.unraw().to_string()
}

/// From edition 2024 a bare `impl Trait` may borrow `self`, as a private helper's often does.
fn treat_opaque_result_as_borrowed(method: &mut Method) {
    let private = matches!(method.visibility, Visibility::Inherited);
    let says_what_it_captures =
        ["use", "static"].iter().any(|word| mentions(&method.signature.output, word));
    if private
        && !method.delegated
        && returns_impl_trait(&method.signature)
        && !says_what_it_captures
    {
        (method.lends, method.exposure) = (true, Exposure::Barred);
    }
}

/// Everything that `edges` lead to from the seeds, each with the span of the seed that reached it.
fn spread(
    mut work: Vec<(String, Span)>,
    edges: &HashMap<String, Vec<String>>,
) -> HashMap<String, Span> {
    let mut reached = HashMap::new();
    while let Some((name, span)) = work.pop() {
        if let Entry::Vacant(entry) = reached.entry(name) {
            let further = edges.get(entry.key()).into_iter().flatten();
            work.extend(further.map(|next| (next.clone(), span)));
            entry.insert(span);
        }
    }
    reached
}

/// What one method's body does.
#[derive(Default)]
struct Facts {
    waits_until: bool,
    operates: bool,
    /// Calls through `self.` from where the method could suspend.
    direct: Vec<Ident>,
    /// Those from anywhere else, which in a delegated method is all of them.
    confined: Vec<Ident>,
}

impl Facts {
    fn of(method: &Method) -> Self {
        let mut facts = Self::default();
        let mut body = method.body.stmts.clone();
        if !method.delegated {
            walk(&mut body, Position::Direct, &mut facts);
        }
        let guard = method.guard.as_ref().map(|guard| &guard.test);
        self_uses::for_each(&quote::quote!(#(#body)* #guard), |found| {
            if let SelfUse::Call { name, .. } = found {
                facts.confined.push(name.clone());
            }
        });
        facts
    }
}

impl Pass for Facts {
    fn expr(&mut self, expr: &mut Expr, context: Context<'_>) {
        match expr {
            _ if !context.is_direct() => {}
            Expr::Macro(call) => self.waits_until |= wait_until_call(&call.mac),
            Expr::MethodCall(call) if as_self(&call.receiver).is_some() => {
                self.direct.push(call.method.clone());
                // What is left after this pass is confined.
                *call.receiver = Expr::PLACEHOLDER;
            }
            Expr::MethodCall(call) => self.operates |= looks_like_operation(call),
            _ => {}
        }
    }
}
