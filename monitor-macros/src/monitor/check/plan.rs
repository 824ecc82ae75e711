//! Decides which methods get the section, and so may wait or signal.
//!
//! Calling such a method ends every borrow of the fields, and cannot be done from a closure. So a
//! method gets the section if it *must* (it has a guard, or calls a method that must), or if it
//! *might* need it and no call in this block rules that out. It might if it calls something named
//! like a condition's operation, or `outside!`, or a method of another block: the macro cannot settle
//! those. A delegated method that gets the section is a future, so that another thread can run it on.

use std::collections::HashSet;
use std::collections::hash_map::{Entry, HashMap};

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::{Expr, Visibility};

use crate::body::recognise::{looks_like_operation, outside_call, wait_until_call};
use crate::body::walk::{Context, Pass, Position, as_self, walk};
use crate::errors::is_typo;
use crate::monitor::parse::{Block, Exposure, Method, Receiver, Way};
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
    pub(crate) delegated: bool,
    is_async: bool,
    /// Whether one of them takes `&self`.
    pub(crate) shared: bool,
    /// Whether it suspends only if a method of another block does.
    pub(crate) only_follows: bool,
    /// Known only for a delegated method.
    pub(crate) is_recursive: bool,
    /// How many, unless `#[also]` added the method.
    pub(crate) parameters: Option<usize>,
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
        let mut facts: Vec<_> = methods.iter().map(|method| Facts::of(method)).collect();
        let called: HashSet<_> = facts.iter().flat_map(Facts::callees).collect();
        for method in &mut methods {
            if !plan.of_trait && called.contains(&method.name()) {
                treat_opaque_result_as_borrowed(method);
            }
            plan.register(method);
        }
        let methods: Vec<&Method> = methods.into_iter().map(|method| &*method).collect();
        // A delegated body has no thread of its own for a plain helper to wait on.
        for (_, facts) in methods.iter().zip(&mut facts).filter(|(method, _)| method.delegated) {
            let is_plain =
                |name: &mut Ident| plan.callee(name).is_some_and(|helper| !helper.delegated);
            facts.confined.extend(facts.direct.extract_if(.., is_plain));
        }
        plan.decide(&methods, &facts);
        plan
    }

    fn register(&mut self, method: &Method) {
        let helper = self.helpers.entry(method.name()).or_default();
        helper.exclusive |= method.receiver == Receiver::Exclusive;
        helper.shared |= method.receiver == Receiver::Shared;
        helper.lends |= method.lends;
        helper.delegated |= method.delegated;
        helper.is_async |= method.signature.asyncness.is_some();
        helper.parameters = Some(method.signature.inputs.len() - 1);
        let added =
            Helper { exclusive: helper.exclusive, shared: helper.shared, ..Helper::default() };
        self.helpers.extend(blocking_additions(method).map(|name| (key(name), added)));
    }

    fn decide(&mut self, methods: &[&Method], facts: &[Facts]) {
        let (mut callers, mut calls): (Edges, Edges) = Default::default();
        let mut called_by_plain = HashSet::new();
        for (method, facts) in methods.iter().zip(facts) {
            for callee in &facts.direct {
                calls.entry(method.name()).or_default().push(key(callee));
                callers.entry(key(callee)).or_default().push(method.name());
            }
            called_by_plain.extend(facts.callees().filter(|_| !method.delegated && !self.of_trait));
        }

        let (mut must, mut might, mut confined) = (Vec::new(), Vec::new(), Vec::new());
        for (method, facts) in methods.iter().zip(facts) {
            let seed = (method.name(), method.signature.ident.span());
            let calls_unknown = facts.direct.iter().any(|name| self.callee(name).is_none());
            // A delegated method that followed would make its plain callers ones that may wait.
            let may_follow = method.receiver == Receiver::Exclusive
                && !method.lends
                && !(method.delegated
                    && (method.has_attribute_macro() || called_by_plain.contains(&seed.0)));
            if method.guard.is_some() || facts.waits_until {
                must.push(seed);
            } else if facts.operates || (calls_unknown && may_follow) {
                might.push(seed);
            }
            must.extend(blocking_additions(method).map(|name| (key(name), name.span())));
            confined.extend(facts.confined.iter().map(|name| (key(name), name.span())));
        }
        let operating = methods.iter().zip(facts).filter(|(_, facts)| facts.operates);
        let operating = operating.map(|(method, _)| (method.name(), method.signature.ident.span()));
        let operating = spread(operating.collect(), &callers);
        let (must, might) = (spread(must, &callers), spread(might, &callers));
        // Those calls are errors already, and should not cause more further down.
        confined.retain(|(name, _)| !must.contains_key(name));
        let confined = spread(confined, &calls);
        for (name, helper) in &mut self.helpers {
            helper.only_follows = !must.contains_key(name) && !operating.contains_key(name);
            helper.confined_by = confined.get(name).copied();
            helper.suspends = must.contains_key(name)
                || (might.contains_key(name) && helper.confined_by.is_none());
        }

        for (method, facts) in methods.iter().zip(facts) {
            let if_unknown = !(method.delegated && method.has_attribute_macro());
            let may_suspend = |name| self.callee(name).map_or(if_unknown, |helper| helper.suspends);
            let has_cause =
                facts.waits_until || facts.operates || facts.direct.iter().any(may_suspend);
            let is_recursive = method.delegated && {
                let starts = facts.direct.iter().map(|name| (key(name), name.span())).collect();
                spread(starts, &calls).contains_key(&method.name())
            };
            let helper = self.helpers.entry(method.name()).or_default();
            helper.body_suspends |= helper.suspends && (has_cause || method.guard.is_none());
            helper.is_recursive |= is_recursive;
        }
    }

    /// The method of this block that `name` is probably a misspelling of.
    pub(crate) fn similar_to(&self, name: &Ident) -> Option<&String> {
        let name = key(name);
        self.helpers.keys().filter(|other| is_typo(&name, other)).min()
    }

    /// The method that `self.name()` certainly calls.
    pub(crate) fn callee(&self, name: &Ident) -> Option<Helper> {
        self.helpers.get(&key(name)).copied().filter(|helper| !self.of_trait && !helper.is_async)
    }

    pub(crate) fn of(&self, method: &Method) -> Helper {
        self.helpers.get(&method.name()).copied().unwrap_or_default()
    }

    /// Whether `self.name()` is left to the fields' own traits.
    pub(crate) fn is_left_alone(&self, name: &Ident) -> bool {
        name == "to_string" && self.callee(name).is_none()
    }
}

type Edges = HashMap<String, Vec<String>>;

/// The methods that `#[also]` adds and that can be called through `self.`.
fn blocking_additions(method: &Method) -> impl Iterator<Item = &Ident> {
    method.also.iter().filter(|also| also.way != Way::Async).map(|also| &also.name)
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
        && !method.is_atomic()
        && method.also.is_empty()
        && returns_impl_trait(&method.signature)
        && !says_what_it_captures
    {
        (method.lends, method.exposure) = (true, Exposure::Barred);
    }
}

/// Everything that `edges` lead to from the seeds, each with the span of the seed that reached it.
fn spread(mut work: Vec<(String, Span)>, edges: &Edges) -> HashMap<String, Span> {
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
    leaves: bool,
    /// Calls through `self.` from where the method could suspend.
    direct: Vec<Ident>,
    /// Those from anywhere else, which in an async method is all of them.
    confined: Vec<Ident>,
}

impl Facts {
    fn callees(&self) -> impl Iterator<Item = String> {
        self.direct.iter().chain(&self.confined).map(key)
    }

    fn of(method: &Method) -> Self {
        let mut facts = Self::default();
        let mut body = method.body.stmts.clone();
        if !method.is_atomic() {
            walk(&mut body, Position::Direct, &mut facts);
        }
        facts.operates |= facts.leaves && !method.delegated;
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
            Expr::Macro(call) => {
                self.waits_until |= wait_until_call(&call.mac);
                self.leaves |= outside_call(&call.mac);
            }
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
