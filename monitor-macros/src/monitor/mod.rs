//! `#[monitor]`, in three steps. Each uses only those before it.
//!
//! 1. [`parse`] builds a model of the struct or the impl block.
//! 2. [`check`] refuses what cannot work, and plans which methods may wait.
//! 3. [`expand`](mod@expand) writes the code.

mod check;
mod expand;
pub(crate) mod parse;

use proc_macro2::TokenStream;
use quote::quote;

use self::parse::{Arguments, Item};
use crate::errors::Errors;

pub(crate) fn expand(arguments: TokenStream, item: &TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let Arguments { runtime, poison } = Arguments::parse(arguments, &mut errors);
    let parsed = Item::parse(item, &mut errors);
    let expansion = match errors.keep(parsed) {
        Some(Item::Structure(structure)) => {
            check::structure(&structure, &mut errors);
            expand::structure(&runtime, &structure, poison.is_none_or(|poison| poison.value))
        }
        Some(Item::Block(mut block)) => {
            if let Some(misplaced) = poison {
                errors.at(
                    misplaced,
                    "`poison` belongs to the monitor: put it in the struct's `#[monitor(..)]`",
                );
            }
            let plan = check::block(&mut block, &mut errors);
            expand::block(&runtime, *block, &plan)
        }
        // The item stays after an error, so that its users do not fail as well.
        None => item.clone(),
    };
    quote!(#errors #expansion)
}
