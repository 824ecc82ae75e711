//! One function of an impl block: what it asks for, and whether that can be done.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{
    Attribute, Block, Lifetime, Meta, ReceiverKind, ReturnType, Safety, Signature, Token, Type,
    Visibility,
};

use super::signature;
use super::stretches::verbatim;
use crate::body::guard::Guard;
use crate::errors::{Errors, refuse};
use crate::monitor::attributes::Attr;
use crate::tokens::{Runtime, braced, fresh_name, generated, mentions};

pub(super) const MISPLACED_INVARIANT: &str =
    "`#[invariant]` goes on the struct, below `#[monitor]`";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Receiver {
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
pub(super) enum Entrance {
    Shared,
    /// `&mut self`, because the trait says so.
    Exclusive,
    /// `Drop::drop`.
    Destructor,
}

/// What a call from outside the monitor gets.
pub(super) enum Outside {
    Open,
    /// An error at the call: the result borrows the fields.
    Barred,
    /// This error at the definition.
    Refused(TokenStream),
}

pub(super) struct Method {
    /// Those that are not ours.
    pub(super) attributes: Vec<Attr>,
    pub(super) visibility: Visibility,
    pub(super) signature: Signature,
    pub(super) body: Block,
    pub(super) receiver: Receiver,
    pub(super) entrance: Entrance,
    pub(super) outside: Outside,
    pub(super) guard: Option<Guard>,
    pub(super) delegated: bool,
    /// Whether the result borrows the fields.
    pub(super) lends: bool,
    /// What `self` is renamed to, with the hygiene of the receiver.
    pub(super) fields: Ident,
}

impl Method {
    pub(super) fn new(
        of_trait: Option<&Ident>,
        attributes: Vec<Attribute>,
        visibility: Visibility,
        signature: Signature,
        body: Block,
        errors: &mut Errors,
    ) -> Self {
        let span = signature.receiver().map_or(Span::call_site(), |r| r.self_token.span);
        let name = fresh_name("self_", &quote!(#(#attributes)* #signature #body));
        let receiver = receiver(&signature);
        let mut this = Self {
            attributes: Vec::new(),
            entrance: entrance(of_trait, &signature),
            outside: Outside::Open,
            lends: signature::lends(&signature),
            visibility,
            signature,
            body,
            receiver,
            guard: None,
            delegated: false,
            fields: Ident::new(&name, span),
        };
        for attribute in Attr::flatten(attributes) {
            if attribute.is("when") || attribute.is("delegate") {
                errors.keep(this.apply(&attribute));
            } else if attribute.is("invariant") {
                errors.at(&attribute.meta, MISPLACED_INVARIANT);
            } else if !attribute.is_misspelt(&["when", "delegate"], errors) {
                this.attributes.push(attribute);
            }
        }
        if this.enters() {
            this.check(of_trait.is_some(), errors);
        }
        this
    }

    /// Whether the body runs inside the monitor.
    pub(super) fn enters(&self) -> bool {
        matches!(self.receiver, Receiver::Shared | Receiver::Exclusive)
    }

    /// The type of the renamed `self`. It is placed at the receiver's `&`, so that when rustc
    /// suggests making it mutable, the suggestion reads `&mut self`.
    pub(super) fn fields_type(
        &self,
        runtime: &Runtime,
        lifetime: Option<&Lifetime>,
    ) -> TokenStream {
        let span = generated(match self.signature.receiver().map(|receiver| &receiver.kind) {
            Some(ReceiverKind::Reference(and, ..)) => and.span,
            _ => self.fields.span(),
        });
        let mutable = (self.receiver == Receiver::Exclusive).then(|| quote_spanned!(span=> mut));
        let rt = runtime.at(span);
        quote_spanned!(span=> &#lifetime #mutable #rt::Fields<Self>)
    }

    pub(super) fn name(&self) -> String {
        self.signature.ident.unraw().to_string()
    }

    /// One half of an `unsafe fn` calls the other. Expansions have no `unsafe` blocks.
    pub(super) fn allow_unsafe_call(&self) -> Option<TokenStream> {
        matches!(self.signature.safety, Safety::Unsafe(_))
            .then(|| quote!(#[allow(unsafe_op_in_unsafe_fn)]))
    }

    /// A block for the rewritten `statements`, in which the user's first is still the first, as lints
    /// expect. The label keeps the braces from being reported as needless.
    pub(super) fn own_block(&self, statements: TokenStream) -> TokenStream {
        let block = braced(self.body.brace_token, statements);
        quote_spanned!(self.body.brace_token.span.open()=> '_monitor_body: #block)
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

    /// Makes this a stand-in that callers accept, with `error` for its body.
    fn replace_with(&mut self, error: TokenStream) {
        signature::set_receiver(&mut self.signature, self.entrance != Entrance::Shared);
        signature::anonymise(&mut self.signature);
        self.body.stmts = vec![verbatim(error)];
        (self.receiver, self.guard, self.delegated) = (Receiver::None, None, false);
    }

    fn check(&mut self, of_trait: bool, errors: &mut Errors) {
        if let Some(word) = self.signature.asyncness {
            let message = "a monitor blocks its thread, so its methods cannot be `async`: remove \
                           `async`, and call the method through your runtime's `spawn_blocking`";
            return self.replace_with(refuse(word, message));
        }
        if let ReturnType::Type(_, result) = &self.signature.output
            && matches!(&**result, Type::Reference(to) if self.lends && is_self(&to.elem))
        {
            let message = "inside the monitor, `self` cannot be returned: return nothing, or take \
                           and return `self` by value";
            return self.replace_with(refuse(result, message));
        }
        if let Some(attribute) =
            self.attributes.iter().find(|a| self.delegated && a.is("track_caller"))
        {
            let message = "a `#[delegate]` body may run on another thread, so it cannot track its \
                           caller: remove one of the two attributes";
            errors.at(&attribute.meta, message);
        }
        if let Some(word) = self.signature.constness.take() {
            errors.at(word, "a method that enters the monitor cannot be `const`: remove `const`");
        }
        if !self.lends {
            return;
        }
        let public = of_trait || matches!(self.visibility, Visibility::Public(_));
        self.outside = if public || self.delegated {
            self.delegated = false;
            let culprit = match &self.signature.output {
                ReturnType::Type(_, result) => result.to_token_stream(),
                ReturnType::Default => self.signature.receiver().to_token_stream(),
            };
            Outside::Refused(refuse(
                culprit,
                "a borrow of the fields cannot leave the monitor: return an owned value, take a \
                 closure to run inside, or name the lifetime that the result really has",
            ))
        } else {
            Outside::Barred
        };
    }
}

/// The name of the function that has the body of the method `name`. When no `#[monitor]` block
/// defines the method, rustc's complaint about this name says what is wrong.
pub(super) fn inside_name(name: &Ident, span: Span) -> Ident {
    format_ident!("{}_in_a_monitor_impl", name.unraw(), span = span)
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

fn is_self(ty: &Type) -> bool {
    match ty {
        Type::Group(group) => is_self(&group.elem),
        Type::Path(path) => path.path.is_ident("Self"),
        _ => false,
    }
}

fn receiver(signature: &Signature) -> Receiver {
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
fn entrance(of_trait: Option<&Ident>, signature: &Signature) -> Entrance {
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
