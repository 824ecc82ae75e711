//! Refuses the signatures that a method cannot have if it enters the monitor.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{ReturnType, Type, Visibility};

use crate::errors::{Errors, refuse};
use crate::monitor::parse::{Entrance, Exposure, Method, Receiver};
use crate::syntax::self_uses::{self, SelfUse};
use crate::syntax::signature::{self, is_self};
use crate::syntax::tokens::verbatim;

pub(super) fn check(method: &mut Method, of_trait: bool, errors: &mut Errors) {
    if let ReturnType::Type(_, result) = &method.signature.output
        && matches!(&**result, Type::Reference(to) if method.lends && is_self(&to.elem))
    {
        let message = "inside the monitor, `self` cannot be returned: take and return `self` by \
                       value, or move this method to a plain `impl`, without `#[monitor]`";
        return stand_in(method, refuse(result, message));
    }
    if let Some(attribute) =
        method.attributes.iter().find(|a| method.delegated && a.is("track_caller"))
    {
        let message = "a `#[delegate]` body may run on another thread, so it cannot track its \
                       caller: remove one of the two attributes";
        errors.at(&attribute.meta, message);
    }
    if let Some(word) = method.signature.constness.take() {
        errors.at(word, "a method that enters the monitor cannot be `const`: remove `const`");
    }
    if method.lends {
        check_loan(method, of_trait);
    }
}

fn check_loan(method: &mut Method, of_trait: bool) {
    let is_for_callers =
        of_trait || method.delegated || method.is_atomic() || !method.also.is_empty();
    if !(is_for_callers || matches!(method.visibility, Visibility::Public(_))) {
        method.exposure = Exposure::Barred;
        return;
    }
    let culprit = match &method.signature.output {
        ReturnType::Type(_, result) => result.to_token_stream(),
        ReturnType::Default => method.signature.receiver().to_token_stream(),
    };
    let message = "a borrow of the fields cannot leave the monitor: return an owned value, take a \
                   closure to run inside, or name the lifetime that the result really has";
    if self_uses::any(&method.body, |found| matches!(found, SelfUse::Whole(_))) {
        let message = format!(
            "{message}; to borrow `self` whole, move this method to a plain `impl`, without \
             `#[monitor]`"
        );
        return stand_in(method, refuse(culprit, message));
    }
    if method.is_atomic() || !method.also.is_empty() {
        return stand_in(method, refuse(culprit, message));
    }
    (method.delegated, method.exposure) = (false, Exposure::Refused(refuse(culprit, message)));
}

/// Makes `method` one that callers accept, with `error` for its body.
pub(super) fn stand_in(method: &mut Method, error: TokenStream) {
    signature::set_receiver(&mut method.signature, method.entrance != Entrance::Shared);
    signature::anonymise(&mut method.signature);
    method.body.stmts = vec![verbatim(error)];
    (method.receiver, method.guard, method.delegated) = (Receiver::None, None, false);
}
