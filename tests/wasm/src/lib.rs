//! Two threads that wait for each other, with no time limit.

use monitor_rt::sync::Semaphore;
use monitor_rt::{Condition, Shared, region};

static COUNT: Shared<usize> = Shared::new(0);
static PERMITS: [Semaphore; 2] = [Semaphore::new(1), Semaphore::new(0)];
static BELL: Shared<Condition> = Shared::new(Condition::new());

/// Threads 0 and 1 each call this. It returns how many steps they have taken together.
#[unsafe(no_mangle)]
extern "C" fn alternate(me: usize, rounds: usize) -> usize {
    for _ in 0..rounds {
        region!(COUNT when *COUNT % 2 == me do *COUNT += 1);
    }
    for _ in 0..rounds {
        PERMITS[me].wait();
        region!(COUNT do *COUNT += 1);
        PERMITS[1 - me].signal();
    }
    if me == 0 {
        region!(BELL do BELL.wait());
    } else {
        region!(BELL when BELL.waiters() == 1 do BELL.signal());
    }
    region!(COUNT do *COUNT)
}
