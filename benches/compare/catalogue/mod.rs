//! Every cell: which shapes of each workload run, with which contenders, under which conditions.

use crate::contenders::Contender;
use crate::harness::cell::{Cell, Group, Run};
use crate::harness::machine::Load;

type Runs = Vec<(Contender, Run)>;

/// Pairs a shape with the solutions listed, of which those after `linux` exist only there.
macro_rules! runs {
    ($shape:ident; $($who:ident: $solution:ty),* $(; linux $($linux:tt)*)?) => {{
        let runs: Runs =
            vec![$((Contender::$who, Box::new(move |length| $shape.run::<$solution>(length)))),*];
        $(
            #[cfg(target_os = "linux")]
            let runs = join([runs, runs!($shape; $($linux)*)]);
        )?
        runs
    }};
}

mod tasks;
mod threads;

const IDLE: &[Load] = &[Load::Idle];
/// Busy samples are long, so only some cells of each kind have them.
const NOT_BUSY: &[Load] = &[Load::Idle, Load::OneCore];

fn loads(busy: bool) -> &'static [Load] {
    if busy { &Load::ALL } else { NOT_BUSY }
}

fn join<const N: usize>(lists: [Runs; N]) -> Runs {
    lists.into_iter().flatten().collect()
}

#[derive(Default)]
struct Catalogue(Vec<Cell>);

impl Catalogue {
    fn add(&mut self, group: Group, name: String, loads: &'static [Load], mut runs: Runs) {
        runs.sort_by_key(|&(contender, _)| contender);
        self.0.push(Cell { name, group, loads, runs });
    }
}

pub(crate) fn cells() -> Vec<Cell> {
    let mut catalogue = Catalogue::default();
    threads::add(&mut catalogue);
    tasks::add(&mut catalogue);
    catalogue.0
}

/// Whether a contender runs without being asked for. To save time, the yardsticks that are not
/// peers skip the harder conditions.
pub(crate) fn is_routine(who: Contender, load: Load) -> bool {
    match who {
        Contender::Crossbeam | Contender::Absl | Contender::Nsync => load == Load::Idle,
        Contender::Textbook => load != Load::Busy,
        _ => true,
    }
}
