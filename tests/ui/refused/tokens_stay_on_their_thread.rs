//! The hidden items that expansions use are reachable from safe code too.

use monitor_rt::Shared;
use monitor_rt::expansion::{Section, Sections};

/// `Send`, without the runtime's private types in the messages.
trait Crosses {}

#[diagnostic::do_not_recommend]
impl<T: Send> Crosses for T {}

fn send(_: impl Crosses) {}

fn main() {
    let (a, b) = (Shared::new(std::cell::Cell::new(0)), Shared::new(0));
    let section = Section::new(&a, "");
    send(&section);
    send(section);

    let mut sections = Sections::new((&a, (&b, ())), ["a", "b"]);
    send(sections.fields_mut());
    sections.enter_if(|refs| {
        send(refs);
        true
    });
}
