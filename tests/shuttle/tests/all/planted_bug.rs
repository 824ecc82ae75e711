//! A forgotten signal is found and replayed, and the mended monitor passes.

use std::path::Path;
use std::sync::Arc;
use std::{fs, process};

use shuttle::scheduler::RandomScheduler;
use shuttle::{Config, FailurePersistence, Runner, thread};
use shuttle_user::{Forgetful, Mended, Pool};

use crate::support::{panic_message, watchdog};

fn two_take_and_one_gives<P: Pool>() {
    let pool = Arc::new(P::default());
    let takers = [(); 2].map(|()| {
        let pool = Arc::clone(&pool);
        thread::spawn(move || pool.take())
    });
    pool.give(2);
    for taker in takers {
        taker.join().unwrap();
    }
}

#[test]
fn the_forgotten_signal_is_found_and_replayed() {
    watchdog(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(process::id().to_string());
        fs::create_dir_all(&folder).unwrap();
        let mut config = Config::new();
        config.failure_persistence = FailurePersistence::File(Some(folder.clone()));
        let runner = Runner::new(RandomScheduler::new_from_seed(1, 1_000), config);

        let found = panic_message(|| runner.run(two_take_and_one_gives::<Forgetful>));
        assert!(found.starts_with("deadlock"), "{found}");

        let schedule = fs::read_to_string(folder.join("schedule000.txt")).unwrap();
        for _ in 0..10 {
            let replay = || shuttle::replay(two_take_and_one_gives::<Forgetful>, &schedule);
            assert_eq!(panic_message(replay), found);
        }
        fs::remove_dir_all(folder).unwrap();
    });
}

#[test]
fn the_mended_monitor_passes_under_every_schedule() {
    watchdog(|| shuttle::check_dfs(two_take_and_one_gives::<Mended>, None));
}

#[test]
fn an_ordinary_test_still_runs_on_real_threads() {
    watchdog(|| {
        let pool = Mended::default();
        std::thread::scope(|s| {
            for _ in 0..4 {
                s.spawn(|| (0..2_000).for_each(|_| pool.take()));
            }
            (0..4_000).for_each(|_| pool.give(2));
        });
    });
}
