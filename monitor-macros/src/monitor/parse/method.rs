//! One function of an impl block, and what its attributes ask for.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Attribute, Block, Meta, ReceiverKind, Signature, Token, Type, Visibility};

use super::also::{Also, Way};
use crate::body::guard::Guard;
use crate::errors::Errors;
use crate::host::{Host, host};
use crate::syntax::attributes::Attr;
use crate::syntax::signature::{self, is_self};
use crate::syntax::tokens::{fresh_name, mentions};

pub(crate) const MISPLACED_INVARIANT: &str =
    "`#[invariant]` goes on the struct, below `#[monitor]`";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Receiver {
    /// An associated function, or a method that is refused outright.
    None,
    Shared,
    Exclusive,
    Value,
    /// `Arc<Self>` and the like. The method runs outside the monitor.
    Pointer,
}

/// The receiver that callers see.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Entrance {
    Shared,
    /// `&mut self`, because the trait says so.
    Exclusive,
    /// `Drop::drop`.
    Destructor,
}

/// What a call from outside the monitor gets.
#[derive(Clone)]
pub(crate) enum Exposure {
    Open,
    /// An error at the call: the result borrows the fields.
    Barred,
    /// This error at the definition.
    Refused(TokenStream),
}

#[derive(Clone)]
pub(crate) struct Method {
    /// Those that are not ours.
    pub(crate) attributes: Vec<Attr>,
    pub(crate) visibility: Visibility,
    pub(crate) signature: Signature,
    pub(crate) body: Block,
    pub(crate) receiver: Receiver,
    pub(crate) entrance: Entrance,
    pub(crate) exposure: Exposure,
    pub(crate) guard: Option<Guard>,
    pub(crate) delegated: bool,
    pub(crate) also: Vec<Also>,
    /// Whether the result borrows the fields.
    pub(crate) lends: bool,
    /// What `self` is renamed to, with the hygiene of the receiver.
    pub(crate) fields: Ident,
}

impl Method {
    pub(crate) fn new(
        of_trait: Option<&Ident>,
        attributes: Vec<Attribute>,
        visibility: Visibility,
        signature: Signature,
        body: Block,
        errors: &mut Errors,
    ) -> Self {
        let span = signature.receiver().map_or(Span::call_site(), |r| r.self_token.span);
        let name = name_for_self(&quote!(#(#attributes)* #signature #body));
        let receiver = receiver(&signature);
        let mut this = Self {
            attributes: Vec::new(),
            entrance: entrance(of_trait, &signature),
            exposure: Exposure::Open,
            lends: signature::lends(&signature),
            visibility,
            signature,
            body,
            receiver,
            guard: None,
            delegated: false,
            also: Vec::new(),
            fields: Ident::new(&name, span),
        };
        for attribute in Attr::flatten(attributes) {
            if attribute.is("when") || attribute.is("delegate") || Also::is_meant(&attribute.meta) {
                errors.keep(this.apply(&attribute));
            } else if attribute.is("invariant") {
                errors.at(&attribute.meta, MISPLACED_INVARIANT);
            } else if Also::is_misspelt(&attribute.meta) {
                attribute.is_misspelt(&["also"], errors);
            } else if !attribute.is_misspelt(&["when", "delegate"], errors) {
                this.attributes.push(attribute);
            }
        }
        this
    }

    /// Whether the body runs inside the monitor.
    pub(crate) fn enters(&self) -> bool {
        matches!(self.receiver, Receiver::Shared | Receiver::Exclusive)
    }

    /// Whether a task may run the body, which then cannot suspend.
    pub(crate) fn is_atomic(&self) -> bool {
        self.signature.asyncness.is_some() || self.also.iter().any(|also| also.way == Way::Async)
    }

    /// Whether another crate's attribute may rewrite the function.
    pub(crate) fn has_attribute_macro(&self) -> bool {
        !self.attributes.iter().all(Attr::is_built_in)
    }

    pub(crate) fn name(&self) -> String {
        self.signature.ident.unraw().to_string()
    }

    /// The guard's text and place, or with no guard an empty text at the method's name.
    pub(crate) fn guard_source(&self) -> (&str, Span) {
        self.guard
            .as_ref()
            .map_or(("", self.signature.ident.span()), |guard| (&guard.text, guard.span))
    }

    fn apply(&mut self, attribute: &Attr) -> syn::Result<()> {
        let fail = |message: String| Err(syn::Error::new_spanned(&attribute.meta, message));
        let name = attribute.name();
        if !self.enters() {
            return fail(format!("`#[{name}]` needs a method that takes `&self` or `&mut self`"));
        }
        if !attribute.conditions.is_empty() {
            return fail(format!(
                "`#[{name}]` cannot be in `cfg_attr`: put `#[cfg]` on two methods"
            ));
        }
        match &attribute.meta {
            meta if name == "also" => self.also.extend(Also::parse_all(meta)?),
            Meta::Path(_) if name == "delegate" => self.delegated = true,
            _ if name == "delegate" => {
                return fail("write `#[delegate]`, without arguments".into());
            }
            _ if self.guard.is_some() => {
                return fail("a method has one `#[when]`: join the conditions with `&&`".into());
            }
            Meta::List(list) if !list.tokens.is_empty() => {
                self.guard = Some(list.parse_args_with(whole_guard)?);
            }
            _ => return fail("write `#[when(condition)]`".into()),
        }
        Ok(())
    }
}

/// A new name for `self` that `code` does not use.
pub(crate) fn name_for_self(code: &TokenStream) -> String {
    // Some of clippy's lints skip an expression whose source does not start with its first name.
    let prefix =
        ["sel", "se", "s"].into_iter().find(|name| host() == Host::Clippy && !mentions(code, name));
    prefix.map_or_else(|| fresh_name("self_", code), str::to_owned)
}

fn whole_guard(input: ParseStream<'_>) -> syn::Result<Guard> {
    let guard = input.parse()?;
    input.parse::<Option<Token![,]>>()?;
    if input.is_empty() {
        Ok(guard)
    } else {
        Err(input.error(
            "`#[when]` takes one condition; for a time limit, start the body with \
             `wait_until!(condition, within limit)`",
        ))
    }
}

pub(crate) fn receiver(signature: &Signature) -> Receiver {
    let by_reference = |exclusive| if exclusive { Receiver::Exclusive } else { Receiver::Shared };
    match signature.receiver().map(|receiver| &receiver.kind) {
        None => Receiver::None,
        Some(ReceiverKind::Value) => Receiver::Value,
        Some(ReceiverKind::Reference(_, _, mutable)) => by_reference(mutable.is_some()),
        Some(ReceiverKind::Typed(_, ty)) => match &**ty {
            Type::Reference(to) if is_self(&to.elem) => by_reference(to.mutability.is_some()),
            ty if is_self(ty) => Receiver::Value,
            _ => Receiver::Pointer,
        },
        Some(_) => Receiver::Pointer,
    }
}

/// In a trait impl, `&mut self` stands for `&self`, unless the trait is one of std's that declares
/// `&mut self` or the receiver is spelt `self: &mut Self`.
pub(crate) fn entrance(of_trait: Option<&Ident>, signature: &Signature) -> Entrance {
    let (Some(name), Receiver::Exclusive) = (of_trait, receiver(signature)) else {
        return Entrance::Shared;
    };
    let spelt_out = signature.receiver().is_some_and(|r| matches!(r.kind, ReceiverKind::Typed(..)));
    let exclusive = match name.to_string().as_str() {
        "Drop" => return Entrance::Destructor,
        "AsMut"
        | "BorrowMut"
        | "Clone"
        | "DerefMut"
        | "DoubleEndedIterator"
        | "Extend"
        | "Hasher"
        | "IndexMut"
        | "Iterator" => true,
        "BufRead" | "Read" | "Seek" | "Write" => {
            mentions(&signature.output, "Result") || signature.ident == "consume"
        }
        name => name.ends_with("Assign") && signature.ident.to_string().ends_with("_assign"),
    };
    if spelt_out || exclusive { Entrance::Exclusive } else { Entrance::Shared }
}
