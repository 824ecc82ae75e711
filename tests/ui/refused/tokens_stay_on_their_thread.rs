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
    let visit = Section::new(&a, "");
    send(&visit);
    send(visit);

    let mut visits = Sections::new((&a, (&b, ())), ["a", "b"]);
    send(visits.fields_mut());
    visits.enter_if(|refs| {
        send(refs);
        true
    });
}
